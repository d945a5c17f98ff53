package pulls

import (
	"cmp"
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

// Proposal is what a push to refs/for asks for.
type Proposal struct {
	Base, Topic string
	Title, Body *string
	Draft       *bool
	Reviewers   []string
	Labels      []string
	Assignees   []string
	Milestone   string
}

// maxTopicChars keeps a topic short enough for a database index.
const maxTopicChars = 200

// ReadProposal parses and checks a push to refs/for/BASE with the option topic=TOPIC, or to refs/for/BASE/TOPIC.
// It needs none of the pushed objects, so it runs in pre-receive, and a refused push leaves no objects behind.
func (s *Service) ReadProposal(ctx context.Context, repo access.Repo, update git.Update, options []string) (p Proposal, err error) {
	if err := repo.Check(access.Participate); err != nil {
		return p, err
	}
	if update.New == git.NoID {
		return p, models.Invalid(`There is nothing to delete under refs/for/. To withdraw a pull request, use "pr close".`)
	}
	for _, option := range options {
		if err := p.readOption(option, s.p.Limits); err != nil {
			return p, err
		}
	}
	if (len(p.Labels)+len(p.Assignees) > 0 || p.Milestone != "") && !issues.MayTriage(repo) {
		return p, models.Forbidden("-o label, assignee and milestone need triage access to %s. Push again without them.", repo.FullName())
	}
	target := strings.TrimPrefix(update.Ref+"/", git.ProposalPrefix)
	for end := len(target) - 1; end > 0 && p.Base == ""; end = strings.LastIndexByte(target[:end], '/') {
		exists, err := s.p.Git.Repo(repo.ID).HasBranch(ctx, target[:end])
		if err != nil {
			return p, err
		}
		if exists {
			p.Base, p.Topic = target[:end], cmp.Or(p.Topic, strings.Trim(target[end:], "/"))
		}
	}
	switch {
	case p.Base == "":
		return p, models.Invalid("%.100q names no branch of %s. Push to refs/for/%s.", git.ToUTF8(update.Ref), repo.FullName(), cmp.Or(repo.DefaultBranch, "BRANCH"))
	case p.Topic == "":
		return p, models.Invalid("Name the change, so that a later push can update it: git push origin HEAD:refs/for/%s -o topic=NAME", git.ToUTF8(p.Base))
	case !text.Storable(p.Base+p.Topic) || !git.ValidRef(git.BranchPrefix+p.Topic) || truncate(p.Topic, maxTopicChars) != p.Topic:
		return p, models.Invalid("%.100q cannot be a topic. Name it as you would a branch, such as fix-login.", git.ToUTF8(p.Topic))
	}
	open, err := findOpenPull(ctx, s.p.DB, &models.PullRequest{BaseRepoID: repo.ID, BaseBranch: p.Base, HeadBranch: p.Topic, ProposerID: repo.Actor.ID()})
	if err != nil || open != 0 {
		return p, err
	}
	return p, s.issues.CheckQuota(ctx, repo)
}

// triage returns the labels, assignees and milestone that the push adds to an existing pull request.
func (p Proposal) triage() issues.Triage {
	sorting := issues.Triage{AddLabels: p.Labels, AddAssignees: p.Assignees}
	if p.Milestone != "" {
		sorting.Milestone = &p.Milestone
	}
	return sorting
}

// Proposed is what a push to refs/for did.
type Proposed struct {
	*Pull
	Before git.ID // the previous head, or git.NoID if the pull request is new
	Forced bool
}

// Propose opens the actor's pull request for a topic, or moves the head of the open one.
// The pushed commits' messages affect no issue until the commits are merged.
func (s *Service) Propose(ctx context.Context, repo access.Repo, p Proposal, head git.ID) (result Proposed, err error) {
	if err := repo.Check(access.Participate); err != nil {
		return result, err
	}
	if object, err := s.p.Git.Repo(repo.ID).Stat(ctx, string(head)); err != nil || object.Type != "commit" {
		return result, cmp.Or(err, error(models.Invalid("Only a commit can be proposed, and that is a %s.", object.Type)))
	}
	unlock, err := s.lock(ctx, repo.ID)
	if err != nil {
		return result, err
	}
	defer unlock()
	c := &Comparison{DiffRepo: repo, HeadLabel: p.Topic}
	c.BaseRepoID, c.ProposerID, c.HeadBranch, c.HeadID = repo.ID, repo.Actor.ID(), p.Topic, head
	if c.BaseBranch, c.BaseID, err = s.findBranch(ctx, repo, "base", p.Base); err != nil {
		return result, err
	}
	if err := s.fillComparison(ctx, s.p.Git.Repo(repo.ID), c); err != nil {
		return result, err
	}
	if c.Existing != 0 {
		return s.proposeAgain(ctx, repo, c, p)
	}
	if c.Refusal != nil {
		return result, c.Refusal
	}
	typed := issues.NewIssue{
		Title: *cmp.Or(p.Title, &c.Title), Body: *cmp.Or(p.Body, &c.Body), Labels: p.Labels, Assignees: p.Assignees, Milestone: p.Milestone,
	}
	pull, err := s.open(ctx, repo, c.PullRequest, NewPull{NewIssue: typed, Draft: p.Draft != nil && *p.Draft, Reviewers: p.Reviewers})
	return Proposed{Pull: pull, Before: git.NoID}, err
}

func (s *Service) proposeAgain(ctx context.Context, repo access.Repo, c *Comparison, p Proposal) (result Proposed, err error) {
	if result.Pull, err = s.Get(ctx, repo, c.Existing); err != nil {
		return result, err
	}
	if err := CheckChange(repo, &result.IssueRow); err != nil {
		return result, err
	}
	if c.Commits == 0 {
		return result, models.Invalid("That has no commits that %s lacks, so it would empty %s.", c.BaseBranch, result.Ref())
	}
	edit := Edit{Edit: issues.Edit{Title: p.Title, Body: p.Body, Triage: p.triage()}, Draft: p.Draft, Reviewers: ReviewRequests{Add: p.Reviewers}}
	if err := s.edit(ctx, repo, result.Pull, edit); err != nil {
		return result, err
	}
	result.Title = *cmp.Or(p.Title, &result.Title)
	result.Before = result.HeadID
	forward, err := s.p.Git.Repo(repo.ID).Contains(ctx, c.HeadID, result.Before)
	result.Forced = !forward
	if err == nil {
		_, err = s.refresh(ctx, repo, result.Pull, refreshCause{proposed: c.HeadID})
	}
	return result, err
}
