package pulls

import (
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/git"
	"forge/models/refs/protection"
)

// Reviewer is the review state of one user or team on a pull request.
type Reviewer struct {
	Person       models.Person
	Team         string         // "acme/core", in place of Person
	Requested    bool           // a review is requested and not yet given
	Verdict      models.Verdict // their last approval or request for changes, else Commented, else empty
	ReviewID     int64          // the review that gave the verdict
	Stale        bool           // the verdict was given on another head or base
	NewBase      bool           // the verdict was given on another base, or the base has lost commits since
	VoidedByBase bool           // the approval is void, because a change of the base has added to the diff
	Counts       bool           // the verdict affects the merge: it is not void, and the user has write access
	Pushed       bool           // the approver pushed some of the commits, and their own approval does not cover those commits
}

func (r Reviewer) Name() string { return r.Team + r.Person.Login }

func (r Reviewer) approves() bool { return r.Counts && r.Verdict == models.Approved }

// StaleReason says why the verdict is stale, such as "before the last push". It is empty if the verdict is current.
func (r Reviewer) StaleReason() string {
	switch {
	case r.NewBase:
		return "before the base changed"
	case r.Stale:
		return "before the last push"
	}
	return ""
}

// countApprovals returns the number of approvals that cover every commit.
// Approvers who also pushed cover each other's commits but not their own, so if there are any, the count is one lower.
func countApprovals(reviewers []Reviewer) (count int) {
	for _, reviewer := range reviewers {
		if reviewer.approves() {
			count++
		}
	}
	if slices.ContainsFunc(reviewers, func(r Reviewer) bool { return r.Pushed }) {
		count--
	}
	return count
}

// uncountedApprovals says why approvals that were given do not count. Each sentence starts with a space.
func uncountedApprovals(reviewers []Reviewer) string {
	var sentences strings.Builder
	for _, reviewer := range reviewers {
		switch {
		case reviewer.VoidedByBase:
			sentences.WriteString(" " + reviewer.Name() + " must approve again: the base changed, and so did the diff.")
		case reviewer.Pushed:
			sentences.WriteString(" " + reviewer.Name() + " pushed some of its commits, so someone else must approve those.")
		}
	}
	return sentences.String()
}

// Decision returns ChangesRequested or Approved, from the verdicts that count. It is empty if there are too few approvals.
func (m *Mergeability) Decision() models.Verdict {
	switch {
	case slices.ContainsFunc(m.Reviewers, func(r Reviewer) bool { return r.Counts && r.Verdict == models.ChangesRequested }):
		return models.ChangesRequested
	case m.Approvals >= max(m.Rule.Approvals, 1):
		return models.Approved
	}
	return ""
}

func (s *Service) reviewers(ctx context.Context, repo access.Repo, pull *Pull, rule protection.Rule) ([]Reviewer, error) {
	type row struct {
		Reviewer
		HeadID     git.ID
		BaseBranch string
	}
	var rows []row
	err := s.p.DB.NewRaw(`
		WITH latest AS (
			SELECT DISTINCT ON (author_id) author_id AS user_id, id AS review_id, head_id, base_branch, voided_by_base AND NOT dismissed AS voided_by_base,
				CASE WHEN dismissed THEN 'commented' ELSE verdict END AS verdict
			FROM pull_reviews WHERE issue_id = ?0 AND author_id <> ?1 ORDER BY author_id, verdict <> 'commented' DESC, created_at DESC, id DESC)
		SELECT latest.review_id, head_id, base_branch, voided_by_base, verdict, asked.issue_id IS NOT NULL AS requested,
			`+issues.PersonSQL("user_id")+` AS person,
			(SELECT ?2 || slug FROM teams WHERE id = team_id AND NOT secret) AS team
		FROM latest FULL JOIN (SELECT * FROM pull_review_requests WHERE issue_id = ?0) asked USING (user_id) ORDER BY user_id, team_id`,
		pull.ID, pull.AuthorID, repo.Owner+"/").Scan(ctx, &rows)
	if err != nil {
		return nil, err
	}
	var reviewers []Reviewer
	var deciders, writers []int64
	for _, row := range rows {
		if row.Name() == "" {
			continue // the account is deleted, or the team is secret
		}
		if row.Verdict.IsDecisive() {
			row.NewBase = row.VoidedByBase || row.BaseBranch != pull.BaseBranch
			row.Stale = row.NewBase || row.HeadID != pull.HeadID
			deciders = append(deciders, row.Person.ID)
		}
		reviewers = append(reviewers, row.Reviewer)
	}
	if len(deciders) > 0 {
		err = s.p.DB.NewRaw(`SELECT id FROM users u WHERE id IN (?) AND ?`, bun.List(deciders), access.UserHasRole(repo.Repo, models.RoleWrite)).Scan(ctx, &writers)
	}
	for i := range reviewers {
		r := &reviewers[i]
		void := r.VoidedByBase || r.Stale && rule.DismissStale && r.Verdict == models.Approved
		r.Counts = slices.Contains(writers, r.Person.ID) && !void
	}
	if err != nil || rule.Approvals == 0 || pull.State != models.Open {
		return reviewers, err
	}
	return reviewers, s.markPushers(ctx, pull, reviewers)
}
