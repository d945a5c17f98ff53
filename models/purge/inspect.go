package purge

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/text"
	"forge/models/repos/code"
)

// References lists the refs, pull requests and forks that contain a commit. A purge removes the commit only from the pull
// requests. It refuses to run while Refs is not empty, and it leaves forks unchanged.
type References struct {
	Refs       []string // the full names of branches, tags and any other refs that people push
	Forks      []string // "owner/name" of each fork that the actor can read
	Pulls      []string // "#12" for each pull request whose head contains the commit
	OtherForks int      // how many more forks contain the commit, but are hidden from the actor
}

// Inspect resolves a commit id that a user typed, and lists the refs, pull requests and forks that contain the commit. A commit
// that is gone from disk can still be named by its full id, if the database holds data about it, such as a status or a diff hunk.
func (s *Service) Inspect(ctx context.Context, repo access.Repo, typed string) (holders References, id git.ID, err error) {
	if err := repo.Check(access.ManageAccessAndData); err != nil {
		return holders, "", err
	}
	id, onDisk, err := s.find(ctx, repo, strings.TrimSpace(typed))
	if err != nil {
		return holders, "", err
	}
	if onDisk {
		err = s.p.Admission.Costly(ctx, repo.Actor, func(ctx context.Context) error {
			refs, err := s.p.Git.Repo(repo.ID).RefsContaining(ctx, id)
			for _, name := range refs {
				if rest, isPull := strings.CutPrefix(name, git.PullPrefix); isPull && strings.HasSuffix(rest, "/head") {
					holders.Pulls = append(holders.Pulls, "#"+strings.TrimSuffix(rest, "/head"))
				}
			}
			holders.Refs = slices.DeleteFunc(refs, func(name string) bool { return strings.HasPrefix(name, git.PullPrefix) })
			return err
		})
	}
	if err == nil {
		holders.Forks, holders.OtherForks, err = s.forksWith(ctx, repo, id)
	}
	return holders, id, err
}

func (s *Service) find(ctx context.Context, repo access.Repo, typed string) (id git.ID, onDisk bool, err error) {
	commit, err := s.code.CommitByID(ctx, repo, typed)
	if err == nil && !strings.HasPrefix(string(commit.ID), strings.ToLower(typed)) {
		return "", false, models.Invalid("%.7s is a tag, not a commit. Once the tag is deleted, only writers can fetch it, and it goes after 30 days.",
			typed).On("commit")
	}
	if err == nil {
		return commit.ID, true, nil
	}
	if !errs.Is(err, models.CodeNotFound) {
		return "", false, err
	}
	id, whole := git.ParseID(typed)
	named := false
	if whole && id != git.NoID {
		if named, err = s.isReferenced(ctx, repo.ID, id); err != nil {
			return "", false, err
		}
	}
	if !named {
		return "", false, models.NotFound("%s has no commit %.50q. Give the commit's id, with more digits if several start alike.",
			repo.FullName(), typed).On("commit")
	}
	return id, false, nil
}

// forksWith lists the forks that have the commit. It includes forks of forks, and also deleted forks, since they can be restored.
func (s *Service) forksWith(ctx context.Context, repo access.Repo, commit git.ID) (readable []string, others int, err error) {
	var forks, having []int64
	err = s.p.DB.NewRaw(`WITH RECURSIVE forks (id) AS (
		SELECT id FROM repos WHERE parent_id = ? UNION SELECT r.id FROM repos r JOIN forks ON r.parent_id = forks.id)
		SELECT id FROM forks`, repo.ID).Scan(ctx, &forks)
	if err != nil {
		return nil, 0, err
	}
	for _, fork := range forks {
		lacking, err := s.p.Git.Repo(fork).MissingObjects(ctx, []git.ID{commit})
		if err != nil {
			return nil, 0, err
		}
		if len(lacking) == 0 {
			having = append(having, fork)
		}
	}
	err = s.p.DB.NewSelect().TableExpr("repos r JOIN principals owner ON owner.id = r.owner_id").ColumnExpr("owner.slug || '/' || r.name").
		Where("r.id = ANY (?)", pgdialect.Array(having)).Where("?", access.Readable(repo.Actor)).OrderExpr("1").Scan(ctx, &readable)
	return readable, len(having) - len(readable), err
}

// Advice tells the user which refs and forks still contain the commit, and what to do. It is empty if none does.
func (h References) Advice(commit git.ID) string {
	var sentences []string
	if len(h.Refs) > 0 {
		sentences = append(sentences, fmt.Sprintf("%.7s is still in the history of %s. Force-push without it or delete each, and then purge it.",
			commit, joinNames(collect.Map(h.Refs, describeRef))))
	}
	forks := slices.Clone(h.Forks)
	if h.OtherForks > 0 {
		forks = append(forks, text.Count(h.OtherForks, "fork")+" that you cannot see")
	}
	if len(forks) > 0 {
		sentences = append(sentences, fmt.Sprintf("Forks still have %.7s, and their own admins must purge it: %s.", commit, joinNames(forks)))
	}
	return strings.Join(sentences, " ")
}

// Warning is the text to show before a purge: the pull requests that will lose commits, followed by Advice.
func (h References) Warning(commit git.ID) string {
	if len(h.Pulls) == 0 {
		return h.Advice(commit)
	}
	return strings.TrimSpace(fmt.Sprintf("These pull requests lose it and all their later commits: %s. %s", joinNames(h.Pulls), h.Advice(commit)))
}

func describeRef(name string) string {
	if branch, ok := strings.CutPrefix(name, git.BranchPrefix); ok {
		return "the branch " + code.DisplayName(branch)
	}
	if tag, ok := strings.CutPrefix(name, git.TagPrefix); ok {
		return "the tag " + code.DisplayName(tag)
	}
	return code.DisplayName(name)
}

// joinNames joins the first fifty names with commas, and appends "and N more" if any are left.
func joinNames(names []string) string {
	const most = 50
	if len(names) > most {
		names = append(names[:most:most], fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(names, ", ")
}

// Summary returns sentences that tell the user what the purge did.
func (r *Result) Summary() []string {
	first := fmt.Sprintf("Purged %.7s.", r.Commit)
	if r.Descendants > 0 {
		first = fmt.Sprintf("Purged %.7s, and %s built on it.", r.Commit, text.Count(r.Descendants, "later commit"))
	}
	sentences := []string{first}
	numbered := func(numbers []int64) string {
		return joinNames(collect.Map(numbers, func(number int64) string { return fmt.Sprint("#", number) }))
	}
	if len(r.Rewound) > 0 {
		sentences = append(sentences, "These pull requests now end before it: "+numbered(r.Rewound)+".")
	}
	if len(r.Closed) > 0 {
		sentences = append(sentences, "These were closed, since their forks would bring it back: "+numbered(r.Closed)+".")
	}
	if len(r.SharedFiles) > 0 {
		sentences = append(sentences, "Other commits have these of its files too, so their content stays: "+joinNames(r.SharedFiles)+".")
	}
	if !r.Deleted {
		sentences = append(sentences, "Pushes are under way, so its files leave the disk in a few minutes.")
	}
	if advice := r.Advice(r.Commit); advice != "" {
		sentences = append(sentences, advice)
	}
	return append(sentences, "Clones and backups keep their copies, so revoke any secret that was in it.")
}
