package imports

import (
	"context"
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
)

const (
	attachmentIDLength = 26
	// attachmentRetries is how often a page is retried because of a failed download. After that, the file is left out.
	attachmentRetries = 2
)

// attachmentCopies holds the attachments that the current page's texts refer to.
type attachmentCopies struct {
	pattern *regexp.Regexp
	byURL   map[string]*models.Attachment
	items   items
}

// copyAttachments downloads the files that the texts refer to, unless they were imported before. relinker then rewrites the texts and
// records the files in imported_items, which stops a sync from bringing back a file that was deleted in Forge.
func (r *run) copyAttachments(ctx context.Context, bodies []string) (err error) {
	if r.files.pattern == nil {
		r.files.pattern = attachmentPattern(r.site.webURL())
	}
	var addresses []string
	for _, body := range bodies {
		addresses = append(addresses, attachmentsIn(r.p.Markup, r.files.pattern, body)...)
	}
	r.files.byURL, r.files.items = map[string]*models.Attachment{}, nil
	if len(addresses) == 0 {
		return nil
	}
	addresses = slices.Compact(slices.Sorted(slices.Values(addresses)))
	if r.files.items, err = r.loadItems(ctx, kindAttachment, collect.Map(addresses, fingerprint)); err != nil {
		return err
	}
	for _, address := range addresses {
		it := r.files.items[fingerprint(address)]
		if it.isNew {
			if err := r.copyAttachment(ctx, address, it); err != nil {
				return err
			}
		}
		if id := it.Marks["id"]; id != "" {
			r.files.byURL[address] = &models.Attachment{ID: id, Name: attachmentName(address), ContentType: it.Marks["type"]}
		}
	}
	return nil
}

// copyAttachment downloads one file. If the source refuses it, the link stays as it is, and the next sync tries again.
func (r *run) copyAttachment(ctx context.Context, address string, it *item) error {
	file, err := r.findOrDownload(ctx, address)
	switch {
	case err == nil:
		it.Marks["id"], it.Marks["type"], it.dirty = file.ID, file.ContentType, true
		return r.resetSlowdowns(ctx)
	case errs.Is(err, models.CodeUnavailable) && r.Retries < attachmentRetries,
		errs.Is(err, models.CodeRateLimited), errs.Explain(err).Code == models.CodeInternal, errs.DiskFull(err), ctx.Err() != nil:
		return err
	}
	r.note("The attachment %s stays at the source. %s", address, errs.Explain(err).Message)
	return nil
}

// findOrDownload derives the attachment's id from its URL, so a retry of the page finds the file instead of downloading it again.
func (r *run) findOrDownload(ctx context.Context, address string) (*models.Attachment, error) {
	id := r.p.Keys.For("imported attachments").Sign(fmt.Sprint(r.repo.ID, " ", address))[:attachmentIDLength]
	var stored []*models.Attachment
	if err := r.db().NewSelect().Model(&stored).Where("id = ? AND repo_id = ?", id, r.repo.ID).Scan(ctx); err != nil {
		return nil, err
	}
	if len(stored) > 0 {
		return stored[0], nil
	}
	var used int64
	err := r.db().NewSelect().Table("attachments").ColumnExpr("coalesce(sum(size_bytes), 0)").
		Where("repo_id = ? AND uploader_id IS NULL", r.repo.ID).Scan(ctx, &used)
	if err != nil {
		return nil, err
	}
	if used >= int64(r.p.Limits.ImportBytes) {
		return nil, r.tooLarge("The repository's attachments are")
	}
	return r.downloadAttachment(ctx, address, id)
}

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
	// GitHub serves no attachments to a fine-grained token, but its rendered Markdown has signed URLs for images.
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

// getAttachment requests a file through r.web, which applies outbound.Policy and drops the token on a redirect to another host.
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
