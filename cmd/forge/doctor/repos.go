package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/repos/packing"
)

// repoRow is what the database expects of a repository's folder.
type repoRow struct {
	ID            int64
	Name          string
	DefaultBranch string
	PullHeads     []git.ID `bun:",array"`
}

// repoRows skips provisional repositories, which may be removed at any moment.
const repoRows = `SELECT r.id, concat((SELECT slug || '/' FROM principals WHERE id = r.owner_id), r.name) AS name, r.default_branch,
	ARRAY(SELECT DISTINCT head_id FROM pull_requests WHERE base_repo_id = r.id) AS pull_heads FROM repos r WHERE NOT r.provisional`

func (d *Doctor) repoRules() []rule {
	return []rule{
		{find: d.inRepos(d.wrongHead), fix: d.setHeads},
		{find: d.inRepos(d.missingTips), advice: "Check FORGE_DATA_DIR and the mounts. What is lost must come from a backup, " +
			"or be pushed again from a clone, after git init --bare on a folder that is gone."},
		{find: d.damagedHistories, advice: historyAdvice},
		{find: d.inRepos(d.brokenRefs), advice: "Remove that file, and push the branch or tag again from a clone or a backup."},
		{find: d.inRepos(d.lostPackedRefs), advice: "Copy that file from a backup. Or push the branches and tags again from a clone, " +
			"and remove the file has-packed-refs beside it. Until then no commit is deleted."},
		{find: d.lostPushes, advice: `Its commits are kept. In a clone, run "git fetch origin ID" and "git push origin +ID:REF". ` +
			"If REF has had a push since, push ID to a new branch instead. What is not wanted can be deleted afterwards."},
		{find: d.abandonedFolders, fix: d.Repos.SweepCreations},
		{find: d.strayFolders, advice: "Check FORGE_DATABASE_URL. If it is right, see what the folder holds, and move it out of the data folder."},
	}
}

// inRepos returns a find function that runs look() on every repository. One that fails is checked again with its row locked, so that
// an operation that is midway through changing both the row and the folder is not reported.
func (d *Doctor) inRepos(look func(context.Context, repoRow) []string) func(context.Context) ([]string, error) {
	return func(ctx context.Context) (problems []string, err error) {
		err = d.forEachFailingRepo(ctx, look, func(ctx context.Context, repo repoRow) error {
			problems = append(problems, look(ctx, repo)...)
			return nil
		})
		return problems, err
	}
}

// forEachFailingRepo runs look() on every repository. Where that finds a problem, it locks the repository's row and calls locked().
func (d *Doctor) forEachFailingRepo(ctx context.Context, look func(context.Context, repoRow) []string,
	locked func(context.Context, repoRow) error,
) error {
	var repos []repoRow
	err := d.DB.NewRaw(repoRows+` ORDER BY r.id`).Scan(ctx, &repos)
	for i := 0; err == nil && i < len(repos); i++ {
		if len(look(ctx, repos[i])) == 0 {
			continue
		}
		err = d.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
			var now []repoRow
			if err := tx.NewRaw(repoRows+` AND r.id = ? FOR SHARE OF r`, repos[i].ID).Scan(ctx, &now); err != nil || len(now) == 0 {
				return err
			}
			return locked(ctx, now[0])
		})
	}
	return err
}

func (d *Doctor) wrongHead(_ context.Context, repo repoRow) []string {
	folder := d.Git.Repo(repo.ID)
	head, _ := folder.Head()
	if _, err := os.Stat(folder.Dir()); err != nil || head != "" && head == cmp.Or(repo.DefaultBranch, head) {
		return nil
	}
	return []string{fmt.Sprintf("Clones of %s check out %q rather than its default branch.", repo.Name, head)}
}

func (d *Doctor) setHeads(ctx context.Context) error {
	return d.forEachFailingRepo(ctx, d.wrongHead, func(ctx context.Context, repo repoRow) error {
		return d.Git.Repo(repo.ID).SetHead(ctx, cmp.Or(repo.DefaultBranch, "main"))
	})
}

// missingTips checks the folder, the default branch and the commits that refs and pull requests point to, but not their history.
func (d *Doctor) missingTips(ctx context.Context, repo repoRow) (problems []string) {
	folder := d.Git.Repo(repo.ID)
	refs, err := folder.Refs(ctx, "refs/")
	if errors.Is(err, fs.ErrNotExist) {
		return []string{fmt.Sprintf("%s has no folder at %s.", repo.Name, folder.Dir())}
	}
	named := slices.DeleteFunc(slices.Clone(repo.PullHeads), func(id git.ID) bool { return id == git.NoID })
	hasDefault := repo.DefaultBranch == ""
	for _, ref := range refs {
		named, hasDefault = append(named, ref.ID), hasDefault || ref.Name == git.BranchPrefix+repo.DefaultBranch
	}
	slices.Sort(named)
	lacking, unreadable := folder.MissingObjects(ctx, slices.Compact(named))
	if err := cmp.Or(err, unreadable); err != nil {
		return []string{fmt.Sprintf("%s cannot be read at %s: %v", repo.Name, folder.Dir(), err)}
	}
	if !hasDefault {
		problems = append(problems, fmt.Sprintf("%s has lost its default branch, %s.", repo.Name, repo.DefaultBranch))
	}
	for _, id := range lacking {
		problems = append(problems, fmt.Sprintf("%s has lost the commit %s, which a ref or a pull request names.", repo.Name, id))
	}
	return problems
}

// brokenRefs ignores an unreadable folder, which missingTips reports.
func (d *Doctor) brokenRefs(ctx context.Context, repo repoRow) []string {
	folder := d.Git.Repo(repo.ID)
	names, _ := folder.BrokenRefs(ctx)
	return collect.Map(names, func(name string) string {
		return fmt.Sprintf("%s cannot be cloned, since %s holds no id.", repo.Name, filepath.Join(folder.Dir(), name))
	})
}

func (d *Doctor) lostPackedRefs(_ context.Context, repo repoRow) []string {
	if err := d.Git.Repo(repo.ID).CheckPackedRefs(); err != nil {
		return []string{fmt.Sprintf("In %s, %v.", repo.Name, err)}
	}
	return nil
}

// lostPushes ignores a missing folder, which missingTips reports.
func (d *Doctor) lostPushes(ctx context.Context) (problems []string, err error) {
	var repos []repoRow
	if err := d.DB.NewRaw(repoRows+` AND r.id IN (SELECT repo_id FROM pushes WHERE NOT checked) ORDER BY r.id`).Scan(ctx, &repos); err != nil {
		return nil, err
	}
	for _, repo := range repos {
		lost, err := packing.LostPushes(ctx, d.DB, d.Git, repo.ID)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, ref := range lost {
			problems = append(problems, fmt.Sprintf("%s has lost the push of %s to %s.", repo.Name, ref.ID, ref.Name))
		}
	}
	return problems, nil
}

// strayFolders finds folders without a row. It ignores empty ones, which a crash during a repository's creation can leave.
func (d *Doctor) strayFolders(ctx context.Context) (problems []string, err error) {
	ids, err := d.Git.IDs()
	if err != nil {
		return nil, err
	}
	if ids, err = d.idsWithoutRow(ctx, ids); err != nil || len(ids) == 0 {
		return nil, err
	}
	if err := d.awaitCreators(ctx); err != nil {
		return nil, err
	}
	ids, err = d.idsWithoutRow(ctx, ids)
	for _, id := range ids {
		if empty, _ := d.Git.Repo(id).Empty(ctx); !empty && !d.Git.Repo(id).Unconfirmed() {
			problems = append(problems, fmt.Sprintf("No repository has the folder %s.", d.Git.Repo(id).Dir()))
		}
	}
	return problems, err
}

// idsWithoutRow returns the ids that have neither a row nor a pending job that will remove their folder.
func (d *Doctor) idsWithoutRow(ctx context.Context, ids []int64) (unknown []int64, err error) {
	err = d.DB.NewRaw(`SELECT unnest(?::bigint[]) EXCEPT SELECT id FROM repos
		EXCEPT SELECT repo_id FROM domain_events WHERE kind = ? AND state <> 'done' ORDER BY 1`,
		pgdialect.Array(ids), events.RepoPurged).Scan(ctx, &unknown)
	return unknown, err
}

// awaitCreators waits for the transactions now writing to the repos table, since a folder is made before its row commits.
func (d *Doctor) awaitCreators(ctx context.Context) error {
	const writers = `SELECT virtualtransaction FROM pg_locks WHERE relation = 'repos'::regclass AND mode = 'RowExclusiveLock'
		AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`
	var open []string
	err := d.DB.NewRaw(writers).Scan(ctx, &open)
	for err == nil && len(open) > 0 {
		time.Sleep(20 * time.Millisecond)
		err = d.DB.NewRaw(writers+` AND virtualtransaction = ANY (?)`, pgdialect.Array(slices.Clone(open))).Scan(ctx, &open)
	}
	return err
}

// abandonedFolders finds the folders left behind when creating, forking or importing a repository was interrupted.
func (d *Doctor) abandonedFolders(ctx context.Context) ([]string, error) {
	folders, err := d.Repos.AbandonedFolders(ctx)
	return collect.Map(folders, func(folder string) string {
		return fmt.Sprintf("%s is left from a new repository or a fork that was cut short.", folder)
	}), err
}

// historyAdvice avoids advising a push, because git does not resend objects that are reachable from the server's refs.
const historyAdvice = "Move each damaged file out of the repository's folder. Then, as Forge's user, take the objects from a clone " +
	"or an unpacked backup: git -C CLONE pack-objects --all --stdout </dev/null | git -C FOLDER index-pack --stdin"

// damagedHistories checks every repository's objects. It locks no rows, because the check is slow and would block pushes.
func (d *Doctor) damagedHistories(ctx context.Context) (problems []string, err error) {
	if d.Quick {
		return nil, nil
	}
	var repos []repoRow
	if err := d.DB.NewRaw(repoRows+` ORDER BY r.id`).Scan(ctx, &repos); err != nil {
		return nil, err
	}
	inspector := git.NewInspector()
	for _, repo := range repos {
		found, err := confirmed(func(ctx context.Context) ([]string, error) { return d.damagedHistory(ctx, inspector, repo) })(ctx)
		if err != nil {
			return nil, err
		}
		problems = append(problems, found...)
	}
	return problems, nil
}

// damagedHistory skips a missing folder and missing commits at the tips of refs, which missingTips reports.
func (d *Doctor) damagedHistory(ctx context.Context, inspector *git.Inspector, repo repoRow) (problems []string, err error) {
	folder := d.Git.Repo(repo.ID)
	losses, err := inspector.Check(ctx, folder)
	if _, absent := os.Stat(folder.Dir()); errors.Is(absent, fs.ErrNotExist) || ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return []string{fmt.Sprintf("The history of %s (%s) cannot be checked: %v", repo.Name, folder.Dir(), err)}, nil
	}
	for _, loss := range slices.DeleteFunc(losses, func(loss git.Loss) bool { return loss.AtRef }) {
		problems = append(problems, fmt.Sprintf("%s (%s) has lost %s, %s.", repo.Name, folder.Dir(), loss.What, loss.Detail))
	}
	return problems, nil
}
