package issues_test

import (
	"context"
	"errors"
	"testing"

	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/test/fixture"
)

func TestAJobDoesNotStoreATextThatWasDeletedWhileItRan(t *testing.T) {
	w := newWorld(t)
	w.open(w.api, "Title", "hunter2")
	eventID := w.ids(`SELECT id FROM domain_events WHERE kind = 'issue.opened'`)[0]
	store := func(textCopy issues.EraseGuard) error {
		return w.DB.InTx(w.ctx, textCopy.Wrap(func(context.Context, *db.Tx) error { return nil }))
	}
	begun := fixture.Must(issues.NewEraseGuard(w.ctx, w.DB, eventID))(t)
	fixture.Must(w.Issues.Edit(w.ctx, w.api, 1, issues.Edit{Body: new("Gone")}))(t)
	fixture.OK(t, store(begun))

	fixture.OK(t, w.Issues.DeleteHistory(w.ctx, w.api, 1, issues.TextPart{}))
	_, again := errors.AsType[*outbox.RetryLater](store(begun))
	fixture.Equal(t, again, true)
	fixture.OK(t, store(fixture.Must(issues.NewEraseGuard(w.ctx, w.DB, eventID))(t)))
}
