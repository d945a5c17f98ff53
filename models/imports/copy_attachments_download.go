package imports

import (
	"context"
	"errors"
	"html"
	"io"
	"net/http"
	"path"
	"regexp"
	"strings"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/platform/errs"
)

func (r *run) downloadAttachment(ctx context.Context, address, id string) (*models.Attachment, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	timeout := time.Duration(r.p.Limits.GitStallSeconds) * time.Second
	timer := time.AfterFunc(timeout, cancel)
	defer timer.Stop()
	response, err := r.openAttachment(ctx, address)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if limit := r.p.Limits.AttachmentBytes; response.ContentLength > int64(limit) {
		return nil, models.TooLarge("It is larger than %s. An operator can raise FORGE_LIMIT_ATTACHMENT_BYTES.", models.FormatBytes(limit))
	}
	return r.attachments.PutImported(ctx, r.repo, id, attachmentName(address), sourceReader{stallTimeoutReader{response.Body, timeout, timer}})
}

// openAttachment uses the token only for a repository that is not public. Anyone can put the URL of another repository's
// private file into a public issue, and the import must not fetch and publish it for them.
func (r *run) openAttachment(ctx context.Context, address string) (*http.Response, error) {
	if r.token == "" || r.entry.Source.Public() || !strings.HasPrefix(address, r.site.webURL()+"/") {
		return r.getAttachment(ctx, address, "")
	}
	response, err := r.getAttachment(ctx, address, r.token)
	if !errs.Is(err, models.CodeNotFound) || !strings.Contains(address, "/assets/") {
		return response, err
	}
	// GitHub serves no files to a fine-grained token, but its rendered Markdown has signed URLs for images.
	signed, signErr := r.signedImageURL(ctx, address)
	if signErr != nil && !errors.Is(signErr, errFeatureDisabled) {
		return nil, signErr
	}
	if signed == address || !strings.Contains(signed, path.Base(address)) {
		return nil, err
	}
	return r.getAttachment(ctx, signed, "")
}

// signedImageURL has GitHub render an uploaded image, and returns the URL in the HTML, or "". For a private image,
// that URL works without a token for a few minutes.
func (r *run) signedImageURL(ctx context.Context, address string) (string, error) {
	options := &github.MarkdownOptions{Mode: "gfm", Context: r.row.Source + "/" + r.entry.Name}
	rendered, response, err := r.api.Markdown.Render(ctx, "![]("+address+")", options)
	source := regexp.MustCompile(`\ssrc="([^"]*)"`).FindStringSubmatch(rendered)
	if source == nil {
		return "", apiError(response, err)
	}
	return html.UnescapeString(source[1]), nil
}

// getAttachment requests a file with the client that applies the outbound rule and drops the token on a redirect to another host.
func (r *run) getAttachment(ctx context.Context, address, token string) (*http.Response, error) {
	if err := r.checkStillRunning(ctx); err != nil {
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
		return nil, connectionError("GitHub", err)
	}
	err = checkResponse("GitHub", response)
	// An uploaded HTML file has a Content-Disposition header. HTML without one is the sign-in page.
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

// sourceReader marks read errors as the source's, so that a broken download is not reported as a fault of this server.
type sourceReader struct{ io.Reader }

func (s sourceReader) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = connectionError("GitHub", err)
	}
	return n, err
}
