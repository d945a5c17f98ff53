package pulls

import (
	"cmp"
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

// Comparison is a preview of the pull request that a head and a base would make.
type Comparison struct {
	models.PullRequest
	// DiffRepo is the repository to read the diff and the commits from: the head's, with the base's objects as alternates.
	DiffRepo  access.Repo
	HeadLabel string // as Pull.HeadLabel returns it
	Existing  int64  // the number of the open pull request with this head and base, or 0
	// Refusal is the error that Open would return, or nil.
	Refusal error
	// Title and Body are the defaults for the form.
	Title, Body string
}

// Compare compares a head with a base. An empty base means the default branch. The head is "fix", or "ada:fix" in ada's fork.
func (s *Service) Compare(ctx context.Context, repo access.Repo, base, head string) (*Comparison, error) {
	c := &Comparison{DiffRepo: repo}
	if owner, name, branch := splitLabel(base); isNamed(repo, owner, name) {
		base = branch
	}
	var err error
	if c.BaseBranch, c.BaseID, err = s.findBranch(ctx, repo, "base", cmp.Or(strings.TrimSpace(base), repo.DefaultBranch)); err != nil {
		return nil, err
	}
	from, branch, err := s.headRepo(ctx, repo, head)
	if err != nil {
		return nil, err
	}
	if c.HeadBranch, c.HeadID, err = s.findBranch(ctx, from, "head", branch); err != nil {
		return nil, err
	}
	c.BaseRepoID, c.HeadRepoID, c.HeadLabel = repo.ID, from.ID, c.HeadBranch
	folder := s.p.Git.Repo(from.ID)
	if from.ID != repo.ID {
		c.HeadPrivate = from.Private
		c.DiffRepo, c.HeadLabel, folder = from.WithAlternates(repo), from.Owner+":"+c.HeadBranch, folder.WithAlternates(s.p.Git.Repo(repo.ID))
	}
	if err := s.fillComparison(ctx, folder, c); err != nil {
		return nil, err
	}
	c.Refusal = cmp.Or(repo.Check(access.Participate), checkForkPrivacy(repo, from), c.Refusal)
	return c, nil
}

// fillComparison computes the rest of a comparison whose head and base are set.
func (s *Service) fillComparison(ctx context.Context, folder *git.Repo, c *Comparison) error {
	related, err := compareToBase(ctx, folder, &c.PullRequest, c.BaseID)
	if err != nil {
		return err
	}
	if c.Existing, err = findOpenPull(ctx, s.p.DB, &c.PullRequest); err != nil {
		return err
	}
	switch {
	case c.Existing != 0:
		c.Refusal = duplicateError(c.Existing)
	case !related:
		c.Refusal = models.Invalid("%s and %s share no history.", c.HeadLabel, c.BaseBranch).On("head")
	case c.Commits == 0:
		c.Refusal = models.Invalid("%s has no commits that %s lacks.", c.HeadLabel, c.BaseBranch).On("head")
	}
	c.Title = truncate(strings.NewReplacer("-", " ", "_", " ").Replace(c.HeadBranch), s.p.Limits.TitleChars)
	if c.Commits != 1 {
		return nil
	}
	return folder.Commits(ctx, []git.ID{c.HeadID}, func(commit *git.Commit) error {
		subject, body := splitMessage(commit.Message)
		c.Title, c.Body = cmp.Or(truncate(subject, s.p.Limits.TitleChars), c.Title), truncate(body, s.p.Limits.BodyChars)
		return nil
	})
}

// compareToBase sets the row's BaseID, MergeBase and Commits for the given tip of the base.
// If the head and the base share no history, it uses that tip as the merge base.
func compareToBase(ctx context.Context, folder *git.Repo, row *models.PullRequest, tip git.ID) (related bool, err error) {
	shared, err := folder.MergeBase(ctx, tip, row.HeadID)
	if err != nil {
		return false, err
	}
	row.BaseID, row.MergeBase = tip, cmp.Or(shared, tip)
	row.Commits, err = folder.Count(ctx, git.Range{Head: row.HeadID, Base: tip})
	return shared != "", err
}

// findOpenPull returns the number of another open pull request with the row's head and base, or 0.
func findOpenPull(ctx context.Context, q db.Querier, row *models.PullRequest) (number int64, err error) {
	err = q.NewRaw(`SELECT coalesce(min((SELECT number FROM issues WHERE id = issue_id)), 0) FROM pull_requests
		WHERE open AND base_repo_id = ? AND base_branch = ? AND head_branch = ? AND (head_repo_id = ? OR proposer_id = ?) AND issue_id <> ?`,
		row.BaseRepoID, row.BaseBranch, row.HeadBranch, row.HeadRepoID, row.ProposerID, row.IssueID).Scan(ctx, &number)
	return number, err
}

func duplicateError(number int64) error {
	return models.Conflict("#%d is open for the same head and base. Push to its head to add to it, or close it to open another.", number).On("head")
}

// checkForkPrivacy refuses a pull request that would expose a private fork's commits: the base must be private too, and the actor needs
// write access to the fork.
func checkForkPrivacy(base, head access.Repo) error {
	switch {
	case head.ID == base.ID || !head.Private:
		return nil
	case !base.Private:
		return models.Invalid("%s is private and %s is public, so a pull request would publish its commits. Push them to refs/for/ instead, if you mean to.",
			head.FullName(), base.FullName()).On("head")
	}
	return head.RequireRole(models.RoleWrite)
}

// findBranch returns the name and the tip of a branch that a user typed.
func (s *Service) findBranch(ctx context.Context, repo access.Repo, field, typed string) (string, git.ID, error) {
	name := strings.TrimPrefix(strings.TrimSpace(typed), git.BranchPrefix)
	if !text.Storable(name) {
		return "", "", models.Invalid("A pull request needs branches whose names are valid UTF-8.").On(field)
	}
	tip, err := s.p.Git.Repo(repo.ID).Ref(ctx, git.BranchPrefix+name)
	if err == nil && tip == git.NoID {
		err = models.Invalid("%s has no branch %.100q. Push it first.", repo.FullName(), name).On(field)
	}
	return name, tip, err
}

// headRepo splits "ada:fix" into ada's fork of the repository, and the branch.
func (s *Service) headRepo(ctx context.Context, repo access.Repo, head string) (access.Repo, string, error) {
	owner, name, branch := splitLabel(head)
	if owner == "" || isNamed(repo, owner, name) {
		return repo, branch, nil
	}
	if !text.Storable(owner + " " + name) {
		return repo, "", models.Invalid("The text contains a NUL byte or is not valid UTF-8.")
	}
	var ids []int64
	err := s.p.DB.NewRaw(`SELECT r.id FROM repos r JOIN principals owner ON owner.id = r.owner_id
		WHERE r.parent_id = ?0 AND r.owner_id = `+access.PrincipalIDByName("?1")+` AND (?2 = '' OR r.name = ?2::citext)
			AND `+access.ReadablePerRow("?3")+` ORDER BY r.id LIMIT 1`, repo.ID, owner, name, repo.Actor.ID()).Scan(ctx, &ids)
	if err != nil {
		return repo, "", err
	}
	if len(ids) == 0 {
		return repo, "", models.Invalid("%.50q has no fork of %s. Write the head as BRANCH, or as OWNER:BRANCH for a fork.", owner, repo.FullName()).On("head")
	}
	fork, err := access.RepoByID(ctx, s.p.DB, repo.Actor, ids[0])
	return fork, branch, err
}

// splitLabel parses "fix" and "ada:fix". If an owner has several forks, "ada/api-2:fix" or "ada:api-2:fix" picks one.
func splitLabel(label string) (owner, name, branch string) {
	label = strings.TrimSpace(label)
	at := strings.LastIndexByte(label, ':')
	if at < 0 {
		return "", "", label
	}
	owner, name, _ = strings.Cut(strings.Replace(text.Name(label[:at]), ":", "/", 1), "/")
	return owner, name, label[at+1:]
}

func isNamed(repo access.Repo, owner, name string) bool {
	return strings.EqualFold(owner, repo.Owner) && (name == "" || strings.EqualFold(name, repo.Name))
}

func splitMessage(message string) (subject, body string) {
	subject, body, _ = strings.Cut(strings.TrimSpace(message), "\n")
	return strings.TrimSpace(subject), strings.TrimSpace(body)
}

// truncate cuts s to at most that many characters.
func truncate(s string, chars int) string {
	for at := range s {
		if chars == 0 {
			return s[:at]
		}
		chars--
	}
	return s
}
