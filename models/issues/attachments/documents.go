package attachments

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/schema"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/markup"
)

// maxDocumentBytes is far above the size of any Markdown file that a page renders.
const maxDocumentBytes = 8 * models.MiB

// documentLinks lists the attachments that one repository's Markdown files link to.
type documentLinks struct {
	bun.BaseModel `bun:"table:document_links"`

	RepoID        int64 `bun:",pk"`
	RefsVersion   []byte
	AttachmentIDs []string `bun:"attachment_ids,array"`
}

// FindLinksInDocuments scans the Markdown files of each repository whose refs have changed.
// An attachment counts as used if such a file links to it, even from another repository.
func (s *Service) FindLinksInDocuments(ctx context.Context) error {
	return s.findLinks(ctx, s.p.DB, bun.SafeQuery("EXISTS (SELECT FROM attachments)"))
}

// findRecentLinks scans the recently pushed repositories that have the same owner as repoID.
// The hourly FindLinksInDocuments may not have seen those pushes yet.
func (s *Service) findRecentLinks(ctx context.Context, tx *db.Tx, repoID int64) error {
	const recent = `r.owner_id = (SELECT owner_id FROM repos WHERE id = ?) AND r.pushed_at > now() - interval '2 hours'`
	return s.findLinks(ctx, tx, bun.SafeQuery(recent, repoID))
}

// findLinks updates document_links for the repositories "r" that match a condition.
func (s *Service) findLinks(ctx context.Context, database bun.IDB, condition schema.QueryWithArgs) error {
	var rows []documentLinks
	err := database.NewRaw(`SELECT r.id AS repo_id, refs_version FROM repos r LEFT JOIN document_links ON repo_id = r.id
		WHERE NOT r.provisional AND ? ORDER BY r.id`, condition).Scan(ctx, &rows)
	for _, row := range rows {
		if failure := s.refreshLinks(ctx, database, row); failure != nil {
			err = errors.Join(err, fmt.Errorf("read the documents of repository %d: %w", row.RepoID, failure))
		}
	}
	return err
}

func (s *Service) refreshLinks(ctx context.Context, database bun.IDB, row documentLinks) error {
	folder := s.p.Git.Repo(row.RepoID)
	version, err := folder.RefsVersion(ctx, "refs/")
	if err != nil || version == string(row.RefsVersion) {
		return err
	}
	ids, err := linkedAtTips(ctx, database, folder)
	if err != nil {
		return err
	}
	row.RefsVersion, row.AttachmentIDs = []byte(version), append([]string{}, ids...)
	_, err = database.NewInsert().Model(&row).On("CONFLICT (repo_id) DO UPDATE").Exec(ctx)
	return err
}

// linkedAtTips returns the attachments that Markdown files on branches and tags link to.
// It omits links to attachments that do not exist, which limits the size of the list.
func linkedAtTips(ctx context.Context, database bun.IDB, folder *git.Repo) ([]string, error) {
	link, linked := regexp.MustCompile(models.AttachmentsPath+`([\w-]{1,64})/`), map[string]bool{}
	err := folder.EachFileAtTips(ctx, maxDocumentBytes, markup.IsMarkdown, func(content string) error {
		content = strings.ReplaceAll(content, "\x00", "") // this makes URLs in UTF-16 files match too
		named := collect.Map(link.FindAllStringSubmatch(content, -1), func(match []string) string { return match[1] })
		named = slices.DeleteFunc(named, func(id string) bool { return linked[id] })
		if len(named) == 0 {
			return nil
		}
		var existing []string
		err := database.NewSelect().Table("attachments").Column("id").Where("id = ANY (?)", pgdialect.Array(named)).Scan(ctx, &existing)
		for _, id := range existing {
			linked[id] = true
		}
		return err
	})
	return slices.Sorted(maps.Keys(linked)), err
}
