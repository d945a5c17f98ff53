package pr

import (
	"context"
	"slices"
	"strings"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/platform/paging"
	"forge/models/pulls"
	"forge/models/pulls/checks"
	"forge/models/repos/code"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
)

type oidJSON struct {
	OID git.ID `json:"oid"`
}

// branchesJSON is what a pull request has beside the fields of an issue.
type branchesJSON struct {
	IsDraft             bool           `json:"isDraft"`
	BaseRefName         string         `json:"baseRefName"`
	BaseRefOID          git.ID         `json:"baseRefOid"`
	HeadRefName         string         `json:"headRefName"`
	HeadRefOID          git.ID         `json:"headRefOid"`
	HeadRepository      *cli.NameJSON  `json:"headRepository"`
	HeadRepositoryOwner *cli.LoginJSON `json:"headRepositoryOwner"`
	IsCrossRepository   bool           `json:"isCrossRepository"`
	MergedAt            cli.Timestamp  `json:"mergedAt"`
	MergedBy            *cli.LoginJSON `json:"mergedBy"`
	MergeCommit         *oidJSON       `json:"mergeCommit"`
}

func newBranchesJSON(pull *pulls.Pull) branchesJSON {
	branch, importedOwner := pull.HeadName()
	shape := branchesJSON{
		IsDraft: pull.Draft, BaseRefName: pull.BaseBranch, BaseRefOID: pull.BaseID, HeadRefName: branch, HeadRefOID: pull.HeadID,
		IsCrossRepository: pull.FromFork() || importedOwner != "", MergedAt: cli.Timestamp(pull.MergedAt),
	}
	if owner, name, ok := strings.Cut(pull.HeadRepo, "/"); ok {
		shape.HeadRepository, shape.HeadRepositoryOwner = &cli.NameJSON{Name: name}, &cli.LoginJSON{Login: owner}
	}
	if pull.Merged() {
		shape.MergeCommit = &oidJSON{pull.MergeID}
	}
	if pull.HasMerger() {
		shape.MergedBy = new(cli.PersonJSON(pull.Merger))
	}
	return shape
}

type listedJSON struct {
	issue.JSON
	branchesJSON
}

type viewJSON struct {
	issue.ThreadJSON
	branchesJSON

	Mergeable         string        `json:"mergeable"`
	MergeStateStatus  string        `json:"mergeStateStatus"`
	MergeBlockers     []string      `json:"mergeBlockers"`
	ReviewDecision    string        `json:"reviewDecision"`
	ReviewRequests    []requestJSON `json:"reviewRequests"`
	Reviews           []reviewJSON  `json:"reviews"`
	StatusCheckRollup []statusJSON  `json:"statusCheckRollup"`
	Additions         int           `json:"additions"`
	Deletions         int           `json:"deletions"`
	ChangedFiles      int           `json:"changedFiles"`
	Files             []fileJSON    `json:"files"`
	Commits           []commitJSON  `json:"commits"`
}

type requestJSON struct {
	Login string `json:"login,omitempty"`
	Slug  string `json:"slug,omitempty"` // of a team
}

type reviewJSON struct {
	ID          int64         `json:"id"`
	Author      cli.LoginJSON `json:"author"`
	State       string        `json:"state"`
	Body        string        `json:"body"`
	Commit      oidJSON       `json:"commit"`
	SubmittedAt cli.Timestamp `json:"submittedAt"`
}

type statusJSON struct {
	Context   string        `json:"context"`
	State     string        `json:"state"`
	TargetURL string        `json:"targetUrl"`
	StartedAt cli.Timestamp `json:"startedAt"`
}

type fileJSON struct {
	Path      string `json:"path"`
	Additions int    `json:"additions"`
	Deletions int    `json:"deletions"`
}

type commitJSON struct {
	OID             git.ID        `json:"oid"`
	MessageHeadline string        `json:"messageHeadline"`
	MessageBody     string        `json:"messageBody"`
	AuthoredDate    cli.Timestamp `json:"authoredDate"`
	CommittedDate   cli.Timestamp `json:"committedDate"`
}

func (v *viewJSON) addMergeability(m *pulls.Mergeability) {
	switch v.Mergeable, v.MergeStateStatus = "MERGEABLE", "BLOCKED"; {
	case m.Has(pulls.NotOpen) || m.Has(pulls.NoBase) || m.Has(pulls.Untried):
		v.Mergeable, v.MergeStateStatus = "UNKNOWN", "UNKNOWN"
	case m.Has(pulls.Conflicts):
		v.Mergeable, v.MergeStateStatus = "CONFLICTING", "DIRTY"
	case m.Has(pulls.IsDraft):
		v.MergeStateStatus = "DRAFT"
	case len(m.Blockers) > 0:
	case m.Checks.State() == checks.Failure || m.Checks.State() == checks.Pending:
		v.MergeStateStatus = "UNSTABLE"
	default:
		v.MergeStateStatus = "CLEAN"
	}
	if v.ReviewDecision = cli.Upper(m.Decision()); v.ReviewDecision == "" && m.Rule.Approvals > 0 {
		v.ReviewDecision = "REVIEW_REQUIRED"
	}
	v.MergeBlockers = collect.Map(m.Blockers, func(blocker pulls.Blocker) string { return blocker.Message })
	v.StatusCheckRollup = collect.Map(m.Checks, func(status checks.Status) statusJSON {
		return statusJSON{status.Name, cli.Upper(status.State), status.URL, cli.Timestamp(status.CreatedAt)}
	})
	for _, reviewer := range m.Reviewers {
		if reviewer.Requested {
			v.ReviewRequests = append(v.ReviewRequests, requestJSON{reviewer.Person.Login, reviewer.Team})
		}
	}
}

func newReviewJSON(review *pulls.Review) reviewJSON {
	shape := reviewJSON{
		ID: review.ID, Author: cli.PersonJSON(review.Author), State: cli.Upper(review.Verdict),
		Commit: oidJSON{review.HeadID}, SubmittedAt: cli.Timestamp(review.CreatedAt),
	}
	if review.Dismissed {
		shape.State = "DISMISSED"
	}
	if review.Comment != nil {
		shape.Body = review.Comment.Body
	}
	return shape
}

// addCode runs git, and so reads only the fields that are wanted.
func (v *viewJSON) addCode(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull, wants func(...string) bool) error {
	const listedCommits = 250
	if wants("additions", "deletions", "changedFiles", "files") {
		diff, err := c.Pulls.Diff(ctx, repo, pull)
		if err != nil {
			return err
		}
		v.Additions, v.Deletions, v.ChangedFiles = diff.Additions, diff.Deletions, diff.TotalFiles
		v.Files = collect.Map(diff.Files, func(file *code.FileDiff) fileJSON {
			return fileJSON{git.Readable(file.Path), file.Additions, file.Deletions}
		})
	}
	if !wants("commits") {
		return nil
	}
	commits, err := c.Code.History(ctx, repo, pull.Range(), paging.Page{Size: listedCommits})
	for _, commit := range slices.Backward(commits.Items) {
		headline, body, _ := strings.Cut(strings.TrimSpace(commit.Message), "\n")
		v.Commits = append(v.Commits, commitJSON{commit.ID, headline, strings.TrimSpace(body), cli.Timestamp(commit.Author.When), cli.Timestamp(commit.Committer.When)})
	}
	return err
}
