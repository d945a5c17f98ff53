package backup_test

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"forge/cmd/forge/backup"
	"forge/migrations"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/issues/attachments"
	"forge/models/platform/blobs"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/pulls"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func installationOf(f *fixture.Forge) backup.Installation {
	return backup.Installation{DB: f.DB, Git: f.Git, Blobs: f.Blobs, DataDir: filepath.Dir(f.Git.Dir())}
}

// emptyInstallation has no schema yet, and a role that owns its database and is no superuser.
func emptyInstallation(t *testing.T) backup.Installation {
	address := fixture.Must(url.Parse(testdb.EmptyURL(t)))(t)
	admin := fixture.Must(db.Open(t.Context(), address.String()))(t)
	defer admin.Close()
	fixture.Must(admin.Exec(fmt.Sprintf(`CREATE ROLE %[1]s LOGIN; ALTER DATABASE %[1]s OWNER TO %[1]s`, address.Path[1:])))(t)
	address.User = url.User(address.Path[1:])
	dir := t.TempDir()
	i := backup.Installation{
		DB: fixture.Must(db.Open(t.Context(), address.String()))(t), DataDir: dir,
		Git: fixture.Must(git.NewStore(filepath.Join(dir, "repositories")))(t), Blobs: fixture.Must(blobs.OpenFolder(filepath.Join(dir, "blobs")))(t),
	}
	t.Cleanup(func() { _ = i.DB.Close() })
	return i
}

func restore(t *testing.T, into backup.Installation, file string) error {
	return into.Restore(t.Context(), file, fixture.Must(backup.Verify(t.Context(), file))(t))
}

func refused(t fixture.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Fatalf("got %v, want an error that says %q", err, phrase)
	}
}

func column(t *testing.T, database *db.DB, query string) (values []string) {
	t.Helper()
	fixture.OK(t, database.NewRaw(query).Scan(t.Context(), &values))
	slices.Sort(values)
	return values
}

// everything dumps all rows, keys and triggers that PostgreSQL's catalog lists.
func everything(t *testing.T, database *db.DB) map[string][]string {
	all := map[string][]string{
		"keys":     column(t, database, `SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'public'::regnamespace`),
		"triggers": column(t, database, `SELECT pg_get_triggerdef(oid) || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal`),
		"ids":      column(t, database, `SELECT concat(sequencename, last_value) FROM pg_sequences`),
	}
	for _, table := range column(t, database, `SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'schema_migrations'`) {
		all[table] = column(t, database, `SELECT md5((to_jsonb(t) - 'run_at')::text) FROM `+table+` t`)
	}
	return all
}

func move(t *testing.T, f *fixture.Forge, repo access.Repo, branch, to string) {
	t.Helper()
	update := git.Update{Ref: git.BranchPrefix + branch, New: git.ID(to)}
	update.Old = fixture.Must(f.Git.Repo(repo.ID).Ref(t.Context(), update.Ref))(t)
	fixture.Must(f.Refs.Move(t.Context(), repo, update))(t)
}

func TestBackupIsOneMoment(t *testing.T) {
	t.Parallel()
	ctx, f := t.Context(), fixture.New(t)
	ada := f.User("ada", "acme")
	first, api, doomed := f.PublicRepo(ada, "acme/first"), f.PublicRepo(ada, "acme/api"), f.PublicRepo(ada, "acme/doomed")
	bare := gittest.At(t, f.Git.Repo(api.ID).Dir())
	bare.Object("tree", "")
	start := bare.Commit("Start")
	move(t, f, api, "main", start)
	api = f.As(ada, api)
	propose := func(branch string) {
		move(t, f, api, branch, bare.Commit("On "+branch, start))
		fixture.Must(f.Pulls.Open(ctx, api, pulls.NewPull{NewIssue: issues.NewIssue{Title: branch}, Base: "main", Head: branch}))(t)
	}
	fixture.Must(f.Issues.Create(ctx, api, issues.NewIssue{Title: "Tab\t\\N ünï", Body: "\\.\nline\r\n"}))(t)
	propose("topic")
	dropped := bare.Commit("Named by a row alone, see #1", start)
	move(t, f, api, "gone", dropped)
	move(t, f, api, "gone", string(git.NoID))
	move(t, f, api, "old", start)
	fork, _, err := f.Repos.Fork(ctx, api, fixture.Must(f.Repos.ResolveOwner(ctx, ada, "ada"))(t), "")
	fixture.OK(t, err)
	attachment := attachments.BlobKey(doomed.ID, fixture.Must(f.Attachments.Upload(ctx, doomed, "a.txt", strings.NewReader("attached")))(t).ID)
	f.Exec(`INSERT INTO audit_log (actor, action, summary) SELECT 'ada', 'filler', repeat(n::text, 100000) FROM generate_series(10, 40) n`)
	allButKept := []string{"for-each-ref", "refs/heads", "refs/pull/*/head"}
	rows, refs := everything(t, f.DB), bare.Git(allButKept...)

	// The backup blocks on this pipe, after its snapshot and before it copies acme/api.
	pipe := filepath.Join(f.Git.Repo(first.ID).Dir(), "packed-refs")
	fixture.OK(t, syscall.Mkfifo(pipe, 0o600))
	file, done := filepath.Join(t.TempDir(), "forge.tar.zst"), make(chan error, 1)
	go func() {
		_, missing, err := installationOf(f).Take(ctx, backup.Request{File: file, Secret: "the secret"})
		if len(missing) > 0 {
			err = errors.Join(err, fmt.Errorf("missing: %v", missing))
		}
		done <- err
	}()
	var held *os.File
	fixture.Eventually(t, "the backup reads the first repository", func() bool {
		held, err = os.OpenFile(pipe, os.O_WRONLY|syscall.O_NONBLOCK, 0)
		return err == nil || len(done) > 0
	})
	_, err = os.Stat(file)
	fixture.Equal(t, os.IsNotExist(err), true)
	move(t, f, api, "main", bare.Commit("Fixes #1", start))
	move(t, f, api, "main", bare.Commit("Unrelated"))
	move(t, f, api, "main", start)
	move(t, f, api, "topic", bare.Commit("Amended", start))
	move(t, f, api, "old", string(git.NoID))
	propose("old/later")
	move(t, f, api, "main", bare.Commit("Last", start))
	f.Exec(`UPDATE repos SET deleted_at = '2001-01-01' WHERE id = ?`, doomed.ID)
	fixture.OK(t, f.Repos.Purge(ctx))
	refused(t, f.HandleLong(events.RepoPurged, f.Repos.RemoveFiles), "a backup is being taken")
	fixture.Equal(t, f.Count(`domain_events WHERE kind = ? AND attempts = 0 AND state = 'pending'`, events.RepoPurged), 1)
	fixture.OK(t, errors.Join(os.Remove(pipe), held.Close(), <-done))
	fixture.OK(t, f.HandleLong(events.RepoPurged, f.Repos.RemoveFiles))
	fixture.Equal(t, fixture.Must(os.Stat(file))(t).Mode(), 0o600)
	fixture.Equal(t, len(fixture.Must(os.ReadDir(filepath.Dir(file)))(t)), 1)

	t.Log("a restore that fails can be run again")
	into := emptyInstallation(t)
	obstacle := filepath.Join(into.DataDir, "blobs", attachment)
	fixture.OK(t, os.MkdirAll(obstacle, 0o700))
	refused(t, restore(t, into, file), "run forge restore again")
	refused(t, into.CheckFinished(ctx), "cut short")
	fixture.OK(t, errors.Join(os.Remove(obstacle), restore(t, into, file), into.CheckFinished(ctx)))

	restored := everything(t, into.DB)
	fixture.Equal(t, slices.Sorted(maps.Keys(restored)), slices.Sorted(maps.Keys(rows)))
	for name := range rows {
		if !slices.Equal(restored[name], rows[name]) {
			t.Errorf("%s differ: got %v, want %v", name, restored[name], rows[name])
		}
	}
	copied := gittest.At(t, into.Git.Repo(api.ID).Dir())
	fixture.Equal(t, copied.Git(allButKept...), refs)
	fixture.Equal(t, copied.Git("cat-file", "-t", dropped), "commit")
	copied.Git("fsck", "--strict")
	object := filepath.Join("objects", start[:2], start[2:])
	fixture.Equal(t, os.SameFile(fixture.Must(os.Stat(filepath.Join(copied.Dir, object)))(t),
		fixture.Must(os.Stat(filepath.Join(into.Git.Repo(fork.ID).Dir(), object)))(t)), true)
	fixture.Equal(t, string(fixture.Must(os.ReadFile(obstacle))(t)), "attached")
	fixture.Equal(t, fixture.Must(into.Git.IDs())(t), []int64{first.ID, api.ID, doomed.ID, fork.ID})

	t.Log("only an empty installation is filled")
	refused(t, restore(t, into, file), "the database has accounts")
	fixture.OK(t, migrations.Reset(ctx, into.DB.SQL()))
	fixture.Equal(t, column(t, into.DB, `SELECT pg_describe_object(classid, objid, 0) FROM pg_depend d WHERE refobjid = 'public'::regnamespace
		AND classid <> 'pg_extension'::regclass AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = d.objid AND deptype IN ('e', 'i'))`), []string{"table schema_migrations"})
	refused(t, restore(t, into, file), "holds repositories")
	for _, id := range fixture.Must(into.Git.IDs())(t) {
		fixture.OK(t, into.Git.Repo(id).Remove())
	}
	refused(t, restore(t, into, file), "the blob store holds "+attachment)

	t.Log("what the disk has lost is named, and the rest is kept")
	lost := attachments.BlobKey(api.ID, fixture.Must(f.Attachments.Upload(ctx, api, "a.txt", strings.NewReader("lost")))(t).ID)
	fixture.OK(t, errors.Join(f.Blobs.Delete(ctx, lost), f.Git.Repo(first.ID).Remove()))
	whole := fixture.Must(backup.Verify(ctx, file))(t)
	contents, missing, err := installationOf(f).Take(ctx, backup.Request{File: file, Secret: "the secret"})
	fixture.OK(t, err)
	fixture.Equal(t, contents.Repos, 2)
	fixture.Equal(t, fixture.Must(backup.Verify(ctx, backup.IncompleteName(file)))(t).TakenAt, contents.TakenAt)
	fixture.Equal(t, missing, []string{"the repository acme/first (" + f.Git.Repo(first.ID).Dir() + ")", "the attachment " + lost})

	fixture.OK(t, errors.Join(os.RemoveAll(filepath.Join(f.Git.Repo(fork.ID).Dir(), "objects")), os.Remove(filepath.Join(bare.Dir, object))))
	fixture.OK(t, os.WriteFile(filepath.Join(bare.Dir, "refs/heads/topic"), []byte(start+"\n"), 0o600))
	contents, missing, err = installationOf(f).Take(ctx, backup.Request{File: file, Secret: "the secret"})
	fixture.OK(t, err)
	fixture.Equal(t, [2]int{contents.Repos, len(missing)}, [2]int{1, 6})
	fixture.Equal(t, missing[1], "a push to refs/heads/topic of acme/api")
	fixture.Equal(t, missing[2], "the commit "+start+" of acme/api, at refs/heads/topic")
	refused(t, errors.New(missing[3]), "part of the history of acme/api")
	refused(t, errors.New(missing[4]), "the repository ada/api, which cannot be read")

	fixture.OK(t, os.Symlink("nowhere", filepath.Join(bare.Dir, "objects/pack/pack-0.pack")))
	fixture.OK(t, os.WriteFile(filepath.Join(bare.Dir, "refs/heads/main"), nil, 0o600))
	f.Exec(`UPDATE repos SET default_branch = 'main' WHERE id = ?`, api.ID)
	_, missing, err = installationOf(f).Take(ctx, backup.Request{File: file, Secret: "the secret"})
	fixture.OK(t, err)
	for _, phrase := range []string{"the default branch of acme/api, main", "a file of acme/api, which cannot be opened"} {
		refused(t, errors.New(strings.Join(missing, "\n")), phrase)
	}

	t.Log("neither that nor one that fails replaces the former file")
	turn := filepath.Join(bare.Dir, "repack.turn")
	fixture.OK(t, errors.Join(os.Remove(turn), os.Mkdir(turn, 0o700)))
	_, _, err = installationOf(f).Take(ctx, backup.Request{File: file, Secret: "the secret"})
	refused(t, err, "copy the repository acme/api")
	fixture.Equal(t, fixture.Must(backup.Verify(ctx, file))(t).TakenAt, whole.TakenAt)
	fixture.Equal(t, len(fixture.Must(os.ReadDir(filepath.Dir(file)))(t)), 2)
}

func TestWhatIsDamagedOrWasMadeAnewReplacesNoBackup(t *testing.T) {
	t.Parallel()
	ctx, file := t.Context(), filepath.Join(t.TempDir(), "forge.tar.zst")
	missingFrom := func(from backup.Installation) error {
		_, missing, err := from.Take(ctx, backup.Request{File: file, Secret: "another secret"})
		fixture.OK(t, err)
		return errors.New(strings.Join(missing, "\n"))
	}
	f := fixture.New(t)
	ada := f.User("ada", "acme")
	api := f.PublicRepo(ada, "acme/api")
	bare := gittest.At(t, f.Git.Repo(api.ID).Dir())
	bare.Object("tree", "")
	move(t, f, api, "main", bare.Commit("Start"))

	beside := installationOf(f)
	beside.DB = fixture.New(t).DB
	refused(t, missingFrom(beside), "newer than all that this database has known")
	refused(t, beside.CheckDatabase(ctx), "the database is new, but "+bare.Dir+" holds a repository")
	fixture.OK(t, installationOf(f).CheckDatabase(ctx))

	fixture.OK(t, os.WriteFile(filepath.Join(bare.Dir, "refs/heads/emptied"), nil, 0o600))
	refused(t, missingFrom(installationOf(f)), "refs/heads/emptied of acme/api, whose file holds no id")
	cut := attachments.BlobKey(api.ID, fixture.Must(f.Attachments.Upload(ctx, api, "a.txt", strings.NewReader("whole")))(t).ID)
	fixture.Must(f.Blobs.Put(ctx, cut, strings.NewReader("who")))(t)
	refused(t, missingFrom(installationOf(f)), cut+", which has 3 bytes rather than 5")
	f.Exec(`INSERT INTO totp_secrets (user_id, sealed, last_step) VALUES (?, ?, 0)`, ada.ID(), f.Keys.For("any").Seal([]byte("secret")))
	refused(t, missingFrom(installationOf(f)), "the secret key that decrypts the second factor (ada)")
	if _, err := os.Stat(file); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("%s was written: %v", file, err)
	}
}
