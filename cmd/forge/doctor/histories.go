package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"forge/models/platform/git"
)

// historyAdvice avoids advising a push, because git sends no objects that the server's refs claim to have.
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
