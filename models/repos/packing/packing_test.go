package packing_test

import (
	"errors"
	"fmt"
	"testing"

	"forge/models/events"
	"forge/models/platform/outbox"
	"forge/models/repos/packing"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestOneRepackFollowsWhatIsWorthIt(t *testing.T) {
	f := fixture.New(t)
	repo, s := f.PrivateRepo(f.User("ada", "acme"), "acme/api"), packing.New(f.Platform)
	folder := f.Git.Repo(repo.ID)
	push := func(branch string, files int) (waiting int) {
		var h gittest.History
		h.Add(branch, "Add", gittest.Numbered("file%d", files))
		gittest.At(t, folder.Dir()).Import(&h)
		f.Exec(`INSERT INTO domain_events (kind, queue, repo_id, offer_at) VALUES (?, 'slow', ?, now())`, events.MeasureRepo, repo.ID)
		fixture.OK(t, f.Handle(events.MeasureRepo, s.Schedule))
		return f.Count("domain_events WHERE kind = ? AND state = 'pending' AND queue = 'slow' AND attempts = 0", events.RepackRepo)
	}
	fixture.Equal(t, fmt.Sprint(push("small", 3), push("large", 200), push("larger", 400)), "0 1 1")

	release := fixture.Must(folder.Lock(t.Context(), "repack"))(t)
	if later, ok := errors.AsType[*outbox.RetryLater](f.HandleLong(events.RepackRepo, s.Repack)); !ok || !later.Routine {
		t.Fatal("a repack did not give way to the holder of its turn")
	}
	release()
	fixture.OK(t, f.HandleLong(events.RepackRepo, s.Repack))
	fixture.Equal(t, f.Count("repos WHERE size_bytes = ?", fixture.Must(folder.DiskSize())(t)), 1)
	fixture.Equal(t, push("last", 1), 0)

	fixture.Equal(t, push("gone", 900), 1)
	fixture.OK(t, folder.Remove())
	fixture.OK(t, f.HandleLong(events.RepackRepo, s.Repack))
}
