package backup

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/blobs"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

type Request struct {
	File    string
	Secret  string // the secret key; empty if it is lost
	Version string // of this program
}

// A run holds the state of one backup in progress.
type run struct {
	Installation

	out       *writer
	inspector *git.Inspector
	snapshot  snapshot
	contents  Contents
	missing   []string
}

// Take writes a backup of the installation as of its database snapshot, and returns what is missing or damaged. An incomplete
// archive is written to IncompleteName instead, because the previous archive may hold the only good copy of the lost data.
func (i Installation) Take(ctx context.Context, request Request) (contents Contents, missing []string, err error) {
	// Files are written before their rows, so with removals blocked, every file that the snapshot refers to can be copied.
	release, err := i.Git.BlockRemovals(ctx)
	if err != nil {
		return contents, nil, err
	}
	defer release()
	r := &run{Installation: i, inspector: git.NewInspector()}
	r.contents = Contents{Manifest: Manifest{Format: Format, Forge: request.Version}, Secret: request.Secret}
	if r.out, err = newWriter(request.File); err != nil {
		return contents, nil, err
	}
	defer r.out.close()
	for _, step := range []func(context.Context) error{r.copyDatabase, r.checkKeysAndDatabase, r.copyRepos, r.copyBlobs} {
		if err := step(ctx); err != nil {
			return contents, nil, err
		}
	}
	if len(r.missing) > 0 {
		r.out.name = IncompleteName(request.File)
		// The archive lists what is missing, so that it is recognized as incomplete even if it is renamed.
		if err := r.out.text(missingName, strings.Join(collect.Map(r.missing, text.ForRow), "\n")+"\n"); err != nil {
			return contents, nil, err
		}
	}
	return r.contents, r.missing, r.out.finish()
}

func IncompleteName(file string) string { return file + ".incomplete" }

// writeHeader writes the archive's first entries: the manifest, the secret and the host keys.
func (r *run) writeHeader() error {
	manifest, err := json.MarshalIndent(r.contents.Manifest, "", "  ")
	if err != nil {
		return err
	}
	if err := r.out.text(manifestName, string(manifest)+"\n"); err != nil {
		return err
	}
	if r.contents.Secret == "" {
		r.missing = append(r.missing, "the secret key, "+r.path(secretName))
	} else if err := r.out.text(secretName, r.contents.Secret+"\n"); err != nil {
		return err
	}
	files, err := os.ReadDir(r.path(hostKeysPart))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, file := range files {
		if name := path.Join(hostKeysPart, file.Name()); !file.IsDir() && !strings.HasPrefix(file.Name(), ".") {
			key, err := os.ReadFile(r.path(name))
			if err != nil {
				return err
			}
			if err := r.out.text(name, string(key)); err != nil {
				return err
			}
			r.contents.HostKeys++
		}
	}
	return nil
}

func (r *run) copyRepos(ctx context.Context) error {
	for _, repo := range r.snapshot.repos {
		if err := r.copyRepo(ctx, repo); err != nil {
			return fmt.Errorf("copy the repository %s (%s): %w", repo.Name, r.Git.Repo(repo.ID).Dir(), err)
		}
	}
	return nil
}

func (r *run) copyRepo(ctx context.Context, repo repoSnapshot) error {
	folder := r.Git.Repo(repo.ID)
	refs, err := r.refsAtSnapshot(ctx, repo)
	switch gone := errors.Is(err, fs.ErrNotExist); {
	case gone && !repo.Provisional:
		r.missing = append(r.missing, fmt.Sprintf("the repository %s (%s)", repo.Name, folder.Dir()))
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case !gone && err != nil:
		// One damaged repository must not leave all the others without a backup.
		r.missing = append(r.missing, fmt.Sprintf("the repository %s, which cannot be read (%s): %v", repo.Name, folder.Dir(), err))
		return nil
	}
	r.contents.Repos++
	// A repository is provisional until the push that creates it has finished, and may be removed at any moment until then.
	err = folder.CopyRefs(cmp.Or(repo.DefaultBranch, "main"), refs, repoCopier{r.out})
	if err != nil || repo.Provisional && len(refs) == 0 {
		return err
	}
	losses, err := r.inspector.CopyObjects(ctx, folder, refs, repoCopier{r.out})
	r.missing = append(r.missing, describeLosses(losses, repo.Name)...)
	return err
}

func describeLosses(losses []git.Loss, repo string) []string {
	return collect.Map(losses, func(loss git.Loss) string { return loss.What + " of " + repo + ", " + loss.Detail })
}

// copyBlobs copies every blob in the store, whether or not a row refers to it, so that no kind of blob can be overlooked.
func (r *run) copyBlobs(ctx context.Context) error {
	named := r.snapshot.blobs
	err := r.Blobs.Walk(ctx, func(listed blobs.Info) error {
		blob, err := r.Blobs.Open(ctx, listed.Key)
		if errs.Is(err, models.CodeNotFound) {
			return nil
		}
		row, known := named[listed.Key]
		delete(named, listed.Key)
		if err != nil {
			r.missing = append(r.missing, fmt.Sprintf("the blob %s, which cannot be opened: %v", listed.Key, err))
			return ctx.Err()
		}
		defer blob.Close()
		sum, err := r.out.hashedFile(path.Join(blobsPart, blob.Key), blob.Size, blob)
		switch {
		case err != nil:
			return err
		case known && row.WrongSize(blob.Size):
			r.missing = append(r.missing,
				fmt.Sprintf("the whole of the %s %s, which has %d bytes rather than %d", row.Kind, blob.Key, blob.Size, row.Size))
		case row.WrongContent(sum):
			r.missing = append(r.missing, describeWrongContent(row.Kind, blob.Key))
		}
		r.contents.Blobs++
		return nil
	})
	for _, key := range slices.Sorted(maps.Keys(named)) {
		if named[key].Needed {
			r.missing = append(r.missing, fmt.Sprintf("the %s %s", named[key].Kind, key))
		}
	}
	return err
}

func describeWrongContent(kind, key string) string {
	return fmt.Sprintf("the content of the %s %s, which does not match its checksum", kind, key)
}
