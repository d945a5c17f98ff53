package issues

import (
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/labels"
	"forge/models/issues/milestones"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
)

// Triage is a change to labels, assignees and the milestone, by the names that the user typed.
type Triage struct {
	AddLabels, RemoveLabels       []string
	AddAssignees, RemoveAssignees []string // logins, or "@me"
	// If these are set, every label or assignee that is not being added is removed.
	ReplaceLabels, ReplaceAssignees bool
	Milestone                       *string // nil leaves it unchanged; "" removes it
}

func (s Triage) changesLabels() bool {
	return s.ReplaceLabels || len(s.AddLabels)+len(s.RemoveLabels) > 0
}

func (s Triage) changesAssignees() bool {
	return s.ReplaceAssignees || len(s.AddAssignees)+len(s.RemoveAssignees) > 0
}

func (s Triage) empty() bool {
	return !s.changesLabels() && !s.changesAssignees() && s.Milestone == nil
}

// Triage changes the labels, assignees and milestone of several issues in one transaction.
func (s *Service) Triage(ctx context.Context, repo access.Repo, numbers []int64, triage Triage) (results []Result, err error) {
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

func (c *change) triage(ctx context.Context, issues []*models.IssueRow, triage Triage) error {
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

func (c *change) changeLabels(ctx context.Context, issues []*models.IssueRow, triage Triage) error {
	all, err := labels.All(ctx, c.tx, c.repo)
	if err != nil {
		return err
	}
	add, err := labels.Resolve(c.repo, all, triage.AddLabels)
	if err != nil {
		return err
	}
	remove, err := labels.Resolve(c.repo, all, triage.RemoveLabels)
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
		if milestone, err = milestones.FindByTitle(ctx, c.tx, c.repo, title); err != nil {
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
		issue.MilestoneID = milestone.ID
		if milestone.ID != 0 {
			c.addEvent(issue, timelineEvent{Kind: models.EventMilestoned, Details: models.EventDetails{Milestone: milestone.Title}})
		}
	}
	return nil
}

// linkSet describes a join table of issues: issue_labels or issue_assignees.
type linkSet struct {
	table, column string
	what          string
	limit         int
}

type link struct{ IssueID, ID int64 }

// changeLinks adds and removes links for all of the issues, and returns the links that changed. An id in both add and remove is added.
func (c *change) changeLinks(ctx context.Context, set linkSet, issues []*models.IssueRow, add, remove []int64, replace bool,
) (removed, added []link, err error) {
	ids := pgdialect.Array(collect.Map(issues, func(issue *models.IssueRow) int64 { return issue.ID }))
	returning := ` RETURNING issue_id, ` + set.column + ` AS id`
	if replace || len(remove) > 0 {
		err = c.tx.NewRaw(`DELETE FROM `+set.table+`
			WHERE issue_id = ANY (?) AND `+set.column+` <> ALL (?) AND (? OR `+set.column+` = ANY (?))`+returning,
			ids, pgdialect.Array(add), replace, pgdialect.Array(remove)).Scan(ctx, &removed)
	}
	if err != nil || len(add) == 0 {
		return removed, nil, err
	}
	err = c.tx.NewRaw(`INSERT INTO `+set.table+` (issue_id, `+set.column+`)
		SELECT issue_id, id FROM unnest(?::bigint[]) issue_id, unnest(?::bigint[]) id ON CONFLICT DO NOTHING`+returning,
		ids, pgdialect.Array(add)).Scan(ctx, &added)
	if err != nil {
		return nil, nil, err
	}
	full, err := c.tx.NewSelect().Table(set.table).Column("issue_id").Where("issue_id = ANY (?)", ids).
		Group("issue_id").Having("count(*) > ?", set.limit).Exists(ctx)
	if full {
		err = models.TooLarge("An issue can have at most %d %s. Remove one first.", set.limit, set.what).On(set.what)
	}
	return removed, added, err
}
