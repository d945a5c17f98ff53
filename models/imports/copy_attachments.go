package imports

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
)

const (
	attachmentIDLength = 26
	// attachmentRetries is how often a page is retried because of a failed download. After that it is imported without the file.
	attachmentRetries = 2
)

// attachmentCopies holds the attachments that the current page's texts refer to.
type attachmentCopies struct {
	pattern *regexp.Regexp
	byURL   map[string]*models.Attachment
	items   items
}

// copyAttachments downloads the files that the texts refer to, unless they were imported before. relinker then rewrites the texts and
// saves the files' items, which stop a sync from bringing back a file that was deleted here.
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
