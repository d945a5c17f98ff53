package git

import (
	"bufio"
	"context"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// maxLostObjects limits how many missing objects are reported for one repository.
const maxLostObjects = 100

// An objectView is a temporary repository made of symbolic links to some of another repository's object files. Git
// sees exactly those objects: no file added later, and no commit graph that still lists a missing commit.
type objectView struct {
	repo   *Repo
	source string
}

func newObjectView(source *Repo) (*objectView, error) {
	repo, err := source.store.newScratchRepo("", "forge-check-")
	if err != nil {
		return nil, err
	}
	return &objectView{repo: repo, source: source.dir}, nil
}

func (v *objectView) remove() { _ = os.RemoveAll(v.repo.dir) }

// add links a loose object, a pack or a pack index. It ignores auxiliary files such as bitmaps.
func (v *objectView) add(name string) error {
	if _, loose := looseID(name); !loose && path.Ext(name) != ".pack" && path.Ext(name) != ".idx" {
		return nil
	}
	link := filepath.Join(v.repo.dir, name)
	if err := os.MkdirAll(filepath.Dir(link), 0o700); err != nil {
		return err
	}
	return os.Symlink(filepath.Join(v.source, name), link)
}

// missing reports the objects that are reachable from refs but absent from the view.
func (v *objectView) missing(ctx context.Context, refs []Ref) (losses []Loss, err error) {
	tips := refIDs(refs)
	slices.Sort(tips)
	tips = slices.Compact(tips)
	lacking, err := v.repo.MissingObjects(ctx, tips)
	if err != nil {
		return nil, err
	}
	for _, ref := range refs {
		if _, lost := slices.BinarySearch(lacking, ref.ID); lost {
			losses = append(losses, Loss{What: "the commit " + string(ref.ID), Detail: "at " + ref.Name, AtRef: true})
		}
	}
	if len(lacking) == len(tips) {
		return losses, nil
	}
	behind, err := v.missingAncestors(ctx, tips)
	return append(losses, behind...), err
}

// missingAncestors reports the objects missing from the tips' histories. It skips a tip that is itself missing.
func (v *objectView) missingAncestors(ctx context.Context, tips []ID) (losses []Loss, err error) {
	walk := v.repo.command("rev-list", "--objects", "--quiet", "--missing=print", "--ignore-missing", "--stdin")
	err = walk.stream(ctx, strings.NewReader(lines(tips)), func(out *bufio.Reader) error {
		for len(losses) < maxLostObjects {
			line, err := readField(out, '\n')
			if err != nil {
				return err
			}
			losses = append(losses, Loss{What: "the object " + strings.TrimPrefix(line, "?"), Detail: "which its history needs"})
		}
		return ErrStop
	})
	// Git 2.39 exits at a missing commit instead of listing it.
	const gaveUp = 128
	if exitedWith(err, gaveUp) {
		return append(losses, Loss{What: "part of the history", Detail: "which cannot be walked: " + err.Error()}), nil
	}
	return losses, err
}
