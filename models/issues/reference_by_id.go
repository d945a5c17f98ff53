package issues

import (
	"context"
	"regexp"
	"strconv"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/markup"
)

// ByID is the reserved owner name for references that name a repository by id, as in "repositories/7#12".
// Such a reference can be stored in a text without revealing the name of a private repository.
const ByID = "repositories"

func nameByID(repoID int64) string { return ByID + "/" + strconv.FormatInt(repoID, 10) }

// RepoByID returns the repository with that id, if the actor can read it.
func (s *Service) RepoByID(ctx context.Context, actor access.Actor, id int64) (access.Repo, error) {
	return access.RepoByID(ctx, s.p.DB, actor, id)
}

func findReferencedRepo(ctx context.Context, q db.Querier, actor access.Actor, reference markup.Reference) (access.Repo, error) {
	if id, err := strconv.ParseInt(reference.Repo, 10, 64); err == nil && reference.Owner == ByID {
		return access.RepoByID(ctx, q, actor, id)
	}
	return access.ResolveRepo(ctx, q, actor, reference.Owner, reference.Repo)
}

// nameReferencedRepos rewrites references by id in the posts' HTML for the current viewer.
// A viewer who can read the repository sees its name. Anyone else sees the number without a link.
func (s *Service) nameReferencedRepos(ctx context.Context, repo access.Repo, posts map[int64]*models.Post) {
	const opening = `<a class="issue-link" href="/`
	const start = opening + ByID + `/`
	var linking []*models.Post
	for _, post := range posts {
		if strings.Contains(post.HTML, start) {
			linking = append(linking, post)
		}
	}
	if len(linking) == 0 {
		return
	}
	link := regexp.MustCompile(start + `(\d{1,18})(/[^>]*>)` + ByID + `/\d+(#[^<]*)</a>`)
	var ids []string
	for _, post := range linking {
		for _, parts := range link.FindAllStringSubmatch(post.HTML, -1) {
			ids = append(ids, parts[1])
		}
	}
	names, err := s.readableNames(ctx, repo.Actor, ids)
	if err != nil {
		s.p.Log.WarnContext(ctx, "referenced repositories not named", "repo", repo.ID, "error", err)
		return // the links still work without the names
	}
	for _, post := range linking {
		post.HTML = link.ReplaceAllStringFunc(post.HTML, func(match string) string {
			parts := link.FindStringSubmatch(match)
			name, rest, number := names[parts[1]], parts[2], parts[3]
			if name == "" {
				return number + " in another repository"
			}
			return opening + name + rest + name + number + `</a>`
		})
	}
}

// readableNames maps repository ids to "owner/name". It omits repositories that the actor cannot read.
func (s *Service) readableNames(ctx context.Context, actor access.Actor, ids []string) (map[string]string, error) {
	var rows []namedRepo
	err := s.p.DB.NewRaw(`SELECT r.id, `+repoName+` AS name FROM repos r WHERE r.id = ANY (?0::bigint[]) AND `+access.ReadablePerRow("?1"),
		pgdialect.Array(ids), actor.ID()).Scan(ctx, &rows)
	names := make(map[string]string, len(rows))
	for _, row := range rows {
		names[strconv.FormatInt(row.ID, 10)] = row.Name
	}
	return names, err
}
