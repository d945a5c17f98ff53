// Package doctor checks an installation's services and invariants, and repairs what can be repaired without losing data.
//
// It is safe on a busy server. Each check of rows is a single statement, and so sees one snapshot. A mismatch between rows and files is
// reported only if a second check confirms it.
package doctor

import (
	"context"
	"fmt"
	"slices"
	"time"

	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/blobs"
	"forge/models/platform/db"
)

type Doctor struct {
	*core.Services

	DB         *db.DB
	Blobs      *blobs.Store
	Admin      access.SiteAdmin
	PingRedis  func(context.Context) error
	HostKeyDir string
	PausedAt   time.Time // when a restore paused mail and webhooks; zero if they are not paused
	Quick      bool      // skip reading the content of repositories and blobs
}

type Finding struct {
	Problem string
	Advice  string // what to do by hand; empty if a repair exists
}

type Result struct {
	Name     string
	Findings []Finding
	Fixed    []string
	Notes    []string // information that does not fail the check
}

// A rule is one invariant.
type rule struct {
	find   func(context.Context) (problems []string, err error)
	fix    func(context.Context) error // nil if the repair needs a human decision
	advice string
	note   bool // its results are notes, not findings
}

// Examine runs every check, and reports each result as it arrives. If fix is set, it repairs what it can and checks again.
func (d *Doctor) Examine(ctx context.Context, fix bool, report func(Result)) error {
	for _, check := range []struct {
		name  string
		rules []rule
	}{
		{"services", d.serviceRules()},
		{"keys", d.keyRules()},
		{"home organizations", d.homeRules()},
		{"owners", d.ownerRules()},
		{"access", d.accessRules()},
		{"names", d.nameRules()},
		{"counters", d.counterRules()},
		{"repositories", d.repoRules()},
		{"blobs", d.blobRules()},
		{"pushes", d.pushRules()},
		{"events", d.eventRules()},
		{"sending", d.sendingRules()},
	} {
		result := Result{Name: check.name}
		for _, rule := range check.rules {
			if err := rule.apply(ctx, fix, &result); ctx.Err() != nil {
				return context.Cause(ctx)
			} else if err != nil {
				result.Findings = append(result.Findings, Finding{"The check could not be finished: " + err.Error(), "Mend that, and run forge doctor again."})
			}
		}
		report(result)
	}
	return nil
}

func (r rule) apply(ctx context.Context, fix bool, result *Result) error {
	problems, err := r.find(ctx)
	if err != nil {
		return err
	}
	if r.note {
		result.Notes = append(result.Notes, problems...)
		return nil
	}
	advice := r.advice
	if fix && r.fix != nil && len(problems) > 0 {
		before := problems
		if err := r.fix(ctx); err != nil {
			advice = fmt.Sprintf("The repair failed: %v", err)
		}
		if problems, err = r.find(ctx); err != nil {
			return err
		}
		left := setOf(problems)
		for _, problem := range before {
			if !left[problem] {
				result.Fixed = append(result.Fixed, problem)
			}
		}
	}
	for _, problem := range problems {
		result.Findings = append(result.Findings, Finding{problem, advice})
	}
	return nil
}

// findBySQL returns a find function for a query that selects one message per problem.
func (d *Doctor) findBySQL(query string, args ...any) func(context.Context) ([]string, error) {
	return func(ctx context.Context) (problems []string, err error) {
		err = d.DB.NewRaw(query+` ORDER BY 1`, args...).Scan(ctx, &problems)
		return problems, err
	}
}

// fixBySQL returns a fix function that runs statements in a transaction. A lock keeps concurrent runs from repairing twice.
func (d *Doctor) fixBySQL(statements string) func(context.Context) error {
	return func(ctx context.Context) error {
		return d.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
			_, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(hashtext('doctor'), 0);`+statements)
			return err
		})
	}
}

// confirmed wraps a find function to report only the problems that a second run finds too.
func confirmed(find func(context.Context) ([]string, error)) func(context.Context) ([]string, error) {
	return func(ctx context.Context) ([]string, error) {
		first, err := find(ctx)
		if err != nil || len(first) == 0 {
			return nil, err
		}
		second, err := find(ctx)
		again := setOf(second)
		return slices.DeleteFunc(first, func(problem string) bool { return !again[problem] }), err
	}
}

func setOf[T comparable](values []T) map[T]bool {
	set := make(map[T]bool, len(values))
	for _, value := range values {
		set[value] = true
	}
	return set
}
