package issues

import (
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/labels"
	"forge/models/issues/milestones"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
)

// Sorting changes labels, assignees and the milestone, by their names as they were typed.
type Sorting struct {
	AddLabels, RemoveLabels       []string
	AddAssignees, RemoveAssignees []string // logins, or "@me"
	// With these set, whatever is not being added is removed.
	ReplaceLabels, ReplaceAssignees bool
	Milestone                       *string // nil leaves it; empty takes the issue out of its milestone
}

func (s Sorting) changesLabels() bool {
	return s.ReplaceLabels || len(s.AddLabels)+len(s.RemoveLabels) > 0
}

func (s Sorting) changesAssignees() bool {
	return s.ReplaceAssignees || len(s.AddAssignees)+len(s.RemoveAssignees) > 0
}

func (s Sorting) empty() bool {
	return !s.changesLabels() && !s.changesAssignees() && s.Milestone == nil
}

// Sort labels, assigns and sets the milestone of all of the issues, or of none.
func (s *Service) Sort(ctx context.Context, repo access.Repo, numbers []int64, triage Sorting) (results []Result, err error) {
	if err := repo.Check(access.Triage); err != nil {
		return nil, err
	}
	err = s.change(ctx, repo, nil, func(ctx context.Context, c *change) error {
		issues, err := c.loadIssues(ctx, numbers)
		if err != nil {
			return err
		}
		err = c.triage(ctx, issues, triage)
		results = collect.Map(issues, func(issue *models.IssueRow) Result { return Result{issue, c.updated[issue.ID]} })
		return err
	})
	return results, err
}

func (c *change) triage(ctx context.Context, issues []*models.IssueRow, triage Sorting) error {
	if triage.changesLabels() {
		if err := c.changeLabels(ctx, issues, triage); err != nil {
			return err
		}
	}
	if triage.changesAssignees() {
		if err := c.changeAssignees(ctx, issues, triage); err != nil {
			return err
		}
	}
	if triage.Milestone == nil {
		return nil
	}
	return c.setMilestone(ctx, issues, *triage.Milestone)
}

func (c *change) changeLabels(ctx context.Context, issues []*models.IssueRow, triage Sorting) error {
	all, err := labels.All(ctx, c.tx, c.repo)
	if err != nil {
		return err
	}
	add, err := labels.Pick(c.repo, all, triage.AddLabels)
	if err != nil {
		return err
	}
	remove, err := labels.Pick(c.repo, all, triage.RemoveLabels)
	if err != nil {
		return err
	}
	id := func(label models.Label) int64 { return label.ID }
	set := linkSet{table: "issue_labels", column: "label_id", what: "labels", limit: MaxLabels}
	removed, added, err := c.changeLinks(ctx, set, issues, collect.Map(add, id), collect.Map(remove, id), triage.ReplaceLabels)
	log := func(kind models.EventKind, links []link) {
		for _, changed := range links {
			label := all[slices.IndexFunc(all, func(label models.Label) bool { return label.ID == changed.ID })]
			c.addEvent(c.loaded[changed.IssueID], timelineEvent{Kind: kind, Details: models.EventDetails{Label: label.Name, Color: label.Color}})
		}
	}
	log(models.EventUnlabeled, removed)
	log(models.EventLabeled, added)
	return err
}

func (c *change) setMilestone(ctx context.Context, issues []*models.IssueRow, title string) (err error) {
	milestone := &models.Milestone{}
	if strings.TrimSpace(title) != "" {
		if milestone, err = milestones.Titled(ctx, c.tx, c.repo, title); err != nil {
			return errs.AsFieldError("milestone", err)
		}
	}
	var former []models.Milestone
	formerIDs := collect.Map(issues, func(issue *models.IssueRow) int64 { return issue.MilestoneID })
	if err := c.tx.NewSelect().Model(&former).Column("id", "title").Where("id IN (?)", bun.List(formerIDs)).Scan(ctx); err != nil {
		return err
	}
	for _, issue := range issues {
		if issue.MilestoneID == milestone.ID {
			continue
		}
		if at := slices.IndexFunc(former, func(m models.Milestone) bool { return m.ID == issue.MilestoneID }); at >= 0 {
			c.addEvent(issue, timelineEvent{Kind: models.EventDemilestoned, Details: models.EventDetails{Milestone: former[at].Title}})
		}
		if issue.MilestoneID = milestone.ID; milestone.ID != 0 {
			c.addEvent(issue, timelineEvent{Kind: models.EventMilestoned, Details: models.EventDetails{Milestone: milestone.Title}})
		}
	}
	return nil
}
