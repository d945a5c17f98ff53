package attachments

import (
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
)

// ParseID extracts the id from an attachment's URL or Markdown. Any other input is returned as the id itself.
func ParseID(typed string) string {
	if _, rest, found := strings.Cut(typed, models.AttachmentsPath); found {
		typed, _, _ = strings.Cut(rest, "/")
	}
	return strings.TrimSpace(typed)
}

// CheckErase checks that the actor may permanently delete an attachment or an earlier version of a text.
// The users in ownerIDs may. So may administrators, even in an archived repository. For anyone else it returns the given error.
func CheckErase(repo access.Repo, ownerIDs []int64, refusal error) error {
	switch {
	case repo.May(access.ManageAccessAndData):
		return nil
	case slices.Contains(ownerIDs, repo.Actor.ID()):
		return repo.Check(access.Participate)
	case repo.Role().AtLeast(models.RoleAdmin):
		return repo.Check(access.ManageAccessAndData) // this error names the scope that the token lacks
	}
	return refusal
}

func checkDelete(repo access.Repo, attachment models.Attachment) error {
	return CheckErase(repo, []int64{attachment.UploaderID},
		models.Forbidden("Only whoever uploaded %s, or someone with admin access, can delete it.", attachment.Name))
}

// Deletable returns the repository's attachments that a text links to and that the actor may delete.
func (s *Service) Deletable(ctx context.Context, repo access.Repo, body string) ([]models.Attachment, error) {
	if !strings.Contains(body, models.AttachmentsPath) || !repo.Actor.SignedIn() {
		return nil, nil
	}
	var linked []models.Attachment
	err := s.p.DB.NewSelect().Model(&linked).Where("repo_id = ? AND id = ANY (attachment_ids(?))", repo.ID, body).Order("created_at").Scan(ctx)
	return slices.DeleteFunc(linked, func(attachment models.Attachment) bool { return checkDelete(repo, attachment) != nil }), err
}

// Delete permanently deletes an attachment, even if texts link to it, and returns its name.
// If transfers left copies in several repositories, it deletes each copy that the actor may delete.
func (s *Service) Delete(ctx context.Context, actor access.Actor, id string) (name string, err error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return "", err
	}
	missing := models.NotFound("There is no attachment %.40q. Name one by its address, which starts with %s.", id, models.AttachmentsPath)
	if !text.Storable(id) {
		return "", missing
	}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		var copies []models.Attachment
		if err := tx.NewSelect().Model(&copies).Where("id = ?", id).Order("repo_id").Scan(ctx); err != nil {
			return err
		}
		var refusal error = missing
		for _, attachment := range copies {
			switch err := s.deleteCopy(ctx, tx, actor, attachment); {
			case err == nil:
				name = attachment.Name
			case errs.Is(err, models.CodeForbidden):
				refusal = err
			case !errs.Is(err, models.CodeNotFound):
				return err
			}
		}
		if name == "" {
			return refusal
		}
		return nil
	})
	return name, err
}

func (s *Service) deleteCopy(ctx context.Context, tx *db.Tx, actor access.Actor, attachment models.Attachment) error {
	repo, err := access.RepoByID(ctx, tx, actor, attachment.RepoID)
	if err != nil {
		return err
	}
	if err := checkDelete(repo, attachment); err != nil {
		return err
	}
	if err := s.remove(ctx, tx, `id = ? AND repo_id = ?`, attachment.ID, repo.ID); err != nil {
		return err
	}
	return audit.RecordOnRepo(ctx, tx, repo, events.AttachmentDeleted, "deleted the attachment %s from %s", attachment.ID, repo.FullName())
}

// DeleteUnused immediately deletes the attachments of a deleted text, unless another text links to them.
// Anyone can link to anyone's file, so a link proves no ownership. Unless the actor is an administrator, only files uploaded
// by the actor or by the text's author are deleted. Likewise, a link from another owner's repository does not prevent deletion.
func (s *Service) DeleteUnused(ctx context.Context, tx *db.Tx, repo access.Repo, ids []string, authorID int64) error {
	mayGo := selectFiles(tx).Where("? OR uploader_id IN (?, ?)", repo.May(access.ManageAccessAndData), repo.Actor.ID(), authorID)
	return s.removeUnused(ctx, tx, mayGo, repo.ID, ids, new(repo.OwnerID()))
}

// removeUnused deletes the repository's attachments with these ids, if the given query selects them and nothing links to them.
// If ofOwner is not nil, only links in that owner's repositories count.
func (s *Service) removeUnused(ctx context.Context, tx *db.Tx, among *bun.SelectQuery, repoID int64, ids []string, ofOwner *int64) error {
	if len(ids) == 0 {
		return nil
	}
	// Ignore the error: a repository that git cannot read must not block a deletion in another repository.
	// The links found by its last scan still count, and the hourly FindLinksInDocuments reports the error.
	_ = s.findRecentLinks(ctx, tx, repoID)
	var unused []unusedFile
	err := among.Where("a.repo_id = ? AND a.id = ANY (?)", repoID, pgdialect.Array(ids)).
		Where("NOT attachment_is_used(a.id, a.repo_id, ?)", ofOwner).Scan(ctx, &unused)
	if err != nil {
		return err
	}
	for _, file := range unused {
		inCode, err := s.linkedFromCode(ctx, file)
		if err == nil && !inCode {
			err = s.remove(ctx, tx, `id = ? AND repo_id = ? AND NOT attachment_is_used(id, repo_id, ?)`, file.ID, file.RepoID, ofOwner)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// remove deletes the rows that match a condition, and queues jobs to delete their blobs. Those jobs wait for a running backup.
func (s *Service) remove(ctx context.Context, tx *db.Tx, condition string, args ...any) error {
	var removed []models.Attachment
	if err := tx.NewRaw(`DELETE FROM attachments WHERE `+condition+` RETURNING id, repo_id`, args...).Scan(ctx, &removed); err != nil {
		return err
	}
	return s.p.Outbox.Record(ctx, tx, collect.Map(removed, func(attachment models.Attachment) outbox.Event {
		job := outbox.Event{Kind: events.RemoveAttachmentFile, Queue: outbox.Slow, RepoID: attachment.RepoID}
		return outbox.With(job, events.AttachmentFile{ID: attachment.ID})
	})...)
}

// RemoveFile handles events.RemoveAttachmentFile. It keeps the blob if a transfer has brought the attachment back in the meantime.
func (s *Service) RemoveFile(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	file, err := outbox.PayloadOf[events.AttachmentFile](event)
	if err != nil {
		return err
	}
	if err := db.LockIssues(ctx, tx, event.RepoID); err != nil {
		return err
	}
	back, err := tx.NewSelect().Table("attachments").Where("id = ? AND repo_id = ?", file.ID, event.RepoID).Exists(ctx)
	if err != nil || back {
		return err
	}
	return s.p.Blobs.Delete(ctx, BlobKey(event.RepoID, file.ID))
}
