package gh

import (
	"slices"
	"strings"

	"forge/models"
	"forge/models/checks"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/platform/urls"
	"forge/models/pulls"
	"forge/models/repos/code"
)

type CommitID struct {
	OID git.ID `json:"oid"`
}

// PullFields holds the fields that a pull request has in addition to those of an issue.
type PullFields struct {
	IsDraft             bool      `json:"isDraft"`
	BaseRefName         string    `json:"baseRefName"`
	BaseRefOID          git.ID    `json:"baseRefOid"`
	HeadRefName         string    `json:"headRefName"`
	HeadRefOID          git.ID    `json:"headRefOid"`
	HeadRepository      *Name     `json:"headRepository"`
	HeadRepositoryOwner *User     `json:"headRepositoryOwner"`
	IsCrossRepository   bool      `json:"isCrossRepository"`
	MergedAt            Time      `json:"mergedAt"`
	MergedBy            *User     `json:"mergedBy"`
	MergeCommit         *CommitID `json:"mergeCommit"`
}

func NewPullFields(issue *models.IssueHeadline, pull *pulls.Branches) PullFields {
	branch, importedOwner := pull.HeadName()
	shape := PullFields{
		IsDraft: issue.Draft, BaseRefName: pull.BaseBranch, BaseRefOID: pull.BaseID, HeadRefName: branch, HeadRefOID: pull.HeadID,
		IsCrossRepository: pull.FromFork() || importedOwner != "", MergedAt: Time(issue.MergedAt),
	}
	if owner, name, ok := strings.Cut(pull.HeadRepo, "/"); ok {
		shape.HeadRepository, shape.HeadRepositoryOwner = &Name{Name: name}, &User{Login: owner}
	}
	if issue.Merged() {
		shape.MergeCommit = &CommitID{pull.MergeID}
		if pull.MergerID != 0 {
			shape.MergedBy = new(NewUser(pull.Merger))
		}
	}
	return shape
}

// Pull is a pull request in a list.
type Pull struct {
	Issue
	PullFields
}

// PullDetail is a pull request with its timeline, reviews, checks and changes.
type PullDetail struct {
	IssueDetail
	PullFields

	Mergeable         string          `json:"mergeable"`
	MergeStateStatus  string          `json:"mergeStateStatus"`
	MergeBlockers     []string        `json:"mergeBlockers"`
	ReviewDecision    string          `json:"reviewDecision"`
	ReviewRequests    []ReviewRequest `json:"reviewRequests"`
	Reviews           []Review        `json:"reviews"`
	StatusCheckRollup []CheckStatus   `json:"statusCheckRollup"`
	Additions         int             `json:"additions"`
	Deletions         int             `json:"deletions"`
	ChangedFiles      int             `json:"changedFiles"`
	Files             []ChangedFile   `json:"files"`
	Commits           []PullCommit    `json:"commits"`
}

// ReviewRequest names a user or a team that was asked for a review.
type ReviewRequest struct {
	Login string `json:"login,omitempty"`
	Slug  string `json:"slug,omitempty"` // of a team
}

type Review struct {
	ID          int64    `json:"id"`
	Author      User     `json:"author"`
	State       string   `json:"state"`
	Body        string   `json:"body"`
	Commit      CommitID `json:"commit"`
	SubmittedAt Time     `json:"submittedAt"`
}

// CheckStatus is the status of a check on a pull request's head.
type CheckStatus struct {
	Context   string `json:"context"`
	State     string `json:"state"`
	TargetURL string `json:"targetUrl"`
	StartedAt Time   `json:"startedAt"`
}

type ChangedFile struct {
	Path      string `json:"path"`
	Additions int    `json:"additions"`
	Deletions int    `json:"deletions"`
}

type PullCommit struct {
	OID             git.ID `json:"oid"`
	MessageHeadline string `json:"messageHeadline"`
	MessageBody     string `json:"messageBody"`
	AuthoredDate    Time   `json:"authoredDate"`
	CommittedDate   Time   `json:"committedDate"`
}

// NewPullDetail converts a pull request. The fields that need git stay empty until SetDiff and SetCommits are called.
func NewPullDetail(site urls.Site, pull *pulls.Pull, timeline []issues.Entry, reviews []*pulls.Review, m *pulls.Mergeability) PullDetail {
	detail := PullDetail{
		IssueDetail: NewIssueDetail(site, pull.Issue, timeline), PullFields: NewPullFields(&pull.IssueHeadline, &pull.Branches),
		Reviews: collect.Map(reviews, newReview),
	}
	detail.setMergeability(m)
	return detail
}

func (v *PullDetail) SetDiff(diff *code.Diff) {
	v.Additions, v.Deletions, v.ChangedFiles = diff.Additions, diff.Deletions, diff.TotalFiles
	v.Files = collect.Map(diff.Files, func(file *code.FileDiff) ChangedFile {
		return ChangedFile{git.ToUTF8(file.Path), file.Additions, file.Deletions}
	})
}

// SetCommits fills in the commits, oldest first.
func (v *PullDetail) SetCommits(newestFirst []*git.Commit) {
	for _, commit := range slices.Backward(newestFirst) {
		headline, body, _ := strings.Cut(strings.TrimSpace(commit.Message), "\n")
		authored, committed := Time(commit.Author.When), Time(commit.Committer.When)
		v.Commits = append(v.Commits, PullCommit{commit.ID, headline, strings.TrimSpace(body), authored, committed})
	}
}

func (v *PullDetail) setMergeability(m *pulls.Mergeability) {
	v.Mergeable = "MERGEABLE"
	switch {
	case m.Has(pulls.NotOpen) || m.Has(pulls.NoBase) || m.Has(pulls.ConflictsUnknown):
		v.Mergeable, v.MergeStateStatus = "UNKNOWN", "UNKNOWN"
	case m.Has(pulls.Conflicts):
		v.Mergeable, v.MergeStateStatus = "CONFLICTING", "DIRTY"
	case m.Has(pulls.IsDraft):
		v.MergeStateStatus = "DRAFT"
	case len(m.Blockers) > 0:
		v.MergeStateStatus = "BLOCKED"
	case m.Checks.State() == checks.Failure || m.Checks.State() == checks.Pending:
		v.MergeStateStatus = "UNSTABLE"
	default:
		v.MergeStateStatus = "CLEAN"
	}
	v.ReviewDecision = Enum(m.Decision())
	if v.ReviewDecision == "" && m.Rule.Approvals > 0 {
		v.ReviewDecision = "REVIEW_REQUIRED"
	}
	v.MergeBlockers = collect.Map(m.Blockers, func(blocker pulls.Blocker) string { return blocker.Message })
	v.StatusCheckRollup = collect.Map(m.Checks, func(status checks.Status) CheckStatus {
		return CheckStatus{status.Name, Enum(status.State), status.URL, Time(status.CreatedAt)}
	})
	for _, reviewer := range m.Reviewers {
		if reviewer.Requested {
			v.ReviewRequests = append(v.ReviewRequests, ReviewRequest{reviewer.Person.Login, reviewer.Team})
		}
	}
}

func newReview(review *pulls.Review) Review {
	shape := Review{
		ID: review.ID, Author: NewUser(review.Author), State: Enum(review.Verdict),
		Commit: CommitID{review.HeadID}, SubmittedAt: Time(review.CreatedAt),
	}
	if review.Dismissed {
		shape.State = "DISMISSED"
	}
	if review.Comment != nil {
		shape.Body = review.Comment.Body
	}
	return shape
}

// Check is the latest status of a check on a commit.
type Check struct {
	Name        string `json:"name"`
	State       string `json:"state"`
	Bucket      string `json:"bucket"` // pass, fail or pending
	Link        string `json:"link"`
	Description string `json:"description"`
}

func NewCheck(status checks.Status) Check {
	bucket := "pending"
	if status.State.Failed() {
		bucket = "fail"
	} else if status.State == checks.Success {
		bucket = "pass"
	}
	return Check{status.Name, Enum(status.State), bucket, status.URL, status.Description}
}
