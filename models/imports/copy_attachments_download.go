package imports

import (
	"context"
	"errors"
	"io"
	"net/http"
	"path"
	"strings"
	"time"

	"forge/models"
	"forge/models/imports/github"
	"forge/models/platform/errs"
)

func (r *run) downloadAttachment(ctx context.Context, address, id string) (*models.Attachment, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	patience := time.Duration(r.p.Limits.GitStallSeconds) * time.Second
	timer := time.AfterFunc(patience, cancel)
	defer timer.Stop()
	response, err := r.openAttachment(ctx, address)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if limit := r.p.Limits.AttachmentBytes; response.ContentLength > int64(limit) {
		return nil, models.TooLarge("It is larger than %s. An operator can raise FORGE_LIMIT_ATTACHMENT_BYTES.", models.FormatBytes(limit))
	}
	return r.attachments.PutImported(ctx, r.repo, id, attachmentName(address), sourceReader{stallWatch{response.Body, patience, timer}})
}

// openAttachment uses the token only for a repository that is not public. Anyone can put the URL of another repository's
// private file into a public issue, and the import must not fetch and publish it for them.
func (r *run) openAttachment(ctx context.Context, address string) (*http.Response, error) {
	if r.token == "" || r.entry.Source.Public() || !strings.HasPrefix(address, r.api.WebURL()+"/") {
		return r.getAttachment(ctx, address, "")
	}
	response, err := r.getAttachment(ctx, address, r.token)
	if !errs.Is(err, models.CodeNotFound) || !strings.Contains(address, "/assets/") {
		return response, err
	}
	// GitHub serves no file to a fine-grained token, but renders an image with a signed URL for it.
	signed, signing := r.api.SignedImageURL(ctx, r.row.Source+"/"+r.entry.Name, address)
	if signing != nil && !errors.Is(signing, github.ErrSwitchedOff) {
		return nil, signing
	}
	if signed == address || !strings.Contains(signed, path.Base(address)) {
		return nil, err
	}
	return r.getAttachment(ctx, signed, "")
}

// getAttachment goes through the client that applies the outbound rules, and that drops the token on a redirect to another host.
func (r *run) getAttachment(ctx context.Context, address, token string) (*http.Response, error) {
	if err := r.checkMayAsk(ctx); err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, models.Invalid("Its URL is not valid.")
	}
	request.Header.Set("User-Agent", "Forge")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := r.web.Do(request)
	if err != nil {
		return nil, github.Unreachable("GitHub", err)
	}
	err = github.Refusal("GitHub", response)
	// An uploaded page comes as a download, so any other page asks for a sign-in.
	isPage := strings.HasPrefix(response.Header.Get("Content-Type"), "text/html") && response.Header.Get("Content-Disposition") == ""
	if err == nil && !isPage {
		return response, nil
	}
	_ = response.Body.Close()
	if err == nil || errs.Is(err, models.CodeUnauthenticated) {
		err = models.NotFound("GitHub shows it only after a sign-in.")
	}
	return nil, err
}

// sourceReader tells a download that broke off from a fault of this server.
type sourceReader struct{ io.Reader }

func (s sourceReader) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = github.Unreachable("GitHub", err)
	}
	return n, err
}
