package models_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/test/fixture"
)

func TestTogetherSharesRoundTrips(t *testing.T) {
	db := fixture.New(t).DB
	// The statements of one trip are one transaction.
	trips := make([][]string, 3)
	reads := models.Each([]int{0, 1, 2}, func(i int) models.Read {
		return func(ctx context.Context) error {
			for range i {
				found, err := models.Prepared[string](ctx, db, `SELECT pg_current_xact_id()::text`)
				if err != nil {
					return err
				}
				trips[i] = append(trips[i], found...)
			}
			return nil
		}
	})
	fixture.OK(t, db.Together(t.Context(), reads...))
	fixture.Equal(t, models.Each(trips, func(ids []string) int { return len(ids) }), []int{0, 1, 2})
	if trips[1][0] != trips[2][0] || trips[2][0] == trips[2][1] {
		t.Errorf("the trips were %v", trips)
	}
}

func TestTogetherFailsWithAnyRead(t *testing.T) {
	db := fixture.New(t).DB
	divide := func(by int) models.Read {
		return func(ctx context.Context) error {
			_, err := models.PreparedOne[int](ctx, db, `SELECT 1 / $1::int`, by)
			return err
		}
	}
	if err := db.Together(t.Context(), divide(1), divide(0), divide(1)); err == nil || !strings.Contains(err.Error(), "division by zero") {
		t.Errorf("got %v", err)
	}
	fixture.Refused(t, db.Together(t.Context(), divide(1), func(context.Context) error { return models.Forbidden("No.") }), models.CodeForbidden, "No.")
	fixture.OK(t, db.Together(t.Context(), divide(1), divide(2)))
}

func TestTogetherTakesInNestedReadsButNoneWithADeadlineOfItsOwn(t *testing.T) {
	db := fixture.New(t).DB
	var first, nested, hurried string
	trip := func(id *string) models.Read {
		return func(ctx context.Context) error {
			found, err := models.Prepared[string](ctx, db, `SELECT pg_current_xact_id()::text`)
			*id = strings.Join(found, "")
			return err
		}
	}
	fixture.OK(t, db.Together(t.Context(), trip(&first),
		func(ctx context.Context) error { return db.Together(ctx, trip(&nested)) },
		func(ctx context.Context) error {
			ctx, cancel := context.WithTimeout(ctx, time.Hour)
			defer cancel()
			return trip(&hurried)(ctx)
		}))
	fixture.Equal(t, []bool{nested == first, hurried == first}, []bool{true, false})
}
