package git

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// packs lists the repository's packs, as paths relative to its folder and without an extension.
func (r *Repo) packs() (packs []string) {
	indexes, _ := fs.Glob(os.DirFS(r.dir), "objects/pack/pack-*.idx")
	for _, index := range indexes {
		packs = append(packs, strings.TrimSuffix(index, ".idx"))
	}
	return packs
}

// packSurvivors finds the packs that contain an unwanted object, and copies their other objects into a new pack. It
// returns the packs to delete. Unaffected packs are left alone, so forks keep sharing them. Git inherits the lock files in held.
func (r *Repo) packSurvivors(ctx context.Context, packs []string, unwanted objectSet, held ...*os.File) (replaced []string, err error) {
	survivors := unwanted.cleared()
	for _, pack := range packs {
		affected := false
		err := r.eachPacked(ctx, pack, func(id ID, _ int64) error {
			affected = unwanted.has(id)
			if affected {
				return ErrStop
			}
			return nil
		})
		if err == nil && affected {
			replaced = append(replaced, pack)
			err = r.eachPacked(ctx, pack, func(id ID, _ int64) error {
				if listed := survivors.put(id, !unwanted.has(id)); !listed {
					return fmt.Errorf("git cannot read the object %s of %s", id, pack)
				}
				return nil
			})
		}
		if err != nil {
			return nil, err
		}
	}
	if survivors.empty() {
		return replaced, nil
	}
	return replaced, r.writePack(ctx, survivors, held)
}

func (r *Repo) eachPacked(ctx context.Context, pack string, each func(id ID, offset int64) error) error {
	index, err := os.Open(filepath.Join(r.dir, pack+".idx"))
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()
	return r.command("show-index").eachLine(ctx, index, func(line string) error {
		digits, rest, _ := strings.Cut(line, " ")
		id, _, _ := strings.Cut(rest, " ")
		offset, err := strconv.ParseInt(digits, 10, 64)
		if err != nil {
			return err
		}
		return each(ID(id), offset)
	})
}

// writePack writes the objects to a new pack. It keeps their current order on disk, which git reads fastest.
func (r *Repo) writePack(ctx context.Context, objects objectSet, held []*os.File) error {
	list, err := r.store.scratchFile()
	if err != nil {
		return err
	}
	defer func() { _ = list.Close() }()
	buffered := bufio.NewWriter(list)
	err = r.listObjects("--unordered").eachField(ctx, '\n', func(id string) (err error) {
		if objects.has(ID(id)) {
			_, err = buffered.WriteString(id + "\n")
		}
		return err
	})
	if err := errors.Join(err, buffered.Flush()); err != nil {
		return err
	}
	if _, err := list.Seek(0, io.SeekStart); err != nil {
		return err
	}
	pack := r.command("pack-objects", "--quiet", "--delta-base-offset").limitPackResources().operand("objects/pack/pack")
	pack.files = held
	if _, err := pack.output(ctx, list); err != nil {
		return err
	}
	return Flush(filepath.Join(r.dir, "objects/pack"))
}

// deleteObjects deletes packs and loose objects. It first deletes the indexes that refer to them, which the next repack rebuilds.
func (r *Repo) deleteObjects(packs []string, loose objectSet) error {
	patterns := []string{"objects/info/commit-graph"}
	if len(packs) > 0 {
		patterns = append(patterns, "objects/pack/multi-pack-index", "objects/pack/multi-pack-index-*")
	}
	for _, pack := range packs {
		patterns = append(patterns, pack+".idx", pack+".*")
	}
	for _, pattern := range patterns {
		names, _ := fs.Glob(os.DirFS(r.dir), pattern)
		for _, name := range names {
			if err := ignoreNotExist(os.Remove(filepath.Join(r.dir, name))); err != nil {
				return err
			}
		}
	}
	changed := map[string]bool{"pack": true}
	for id := range loose.all() {
		folder, name := string(id[:2]), string(id[2:])
		if err := os.Remove(filepath.Join(r.dir, "objects", folder, name)); err == nil {
			changed[folder] = true
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for folder := range changed {
		if err := Flush(filepath.Join(r.dir, "objects", folder)); err != nil {
			return err
		}
	}
	return nil
}
