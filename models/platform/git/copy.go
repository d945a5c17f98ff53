package git

import (
	"os"
	"path"
	"strings"
)

// Copier is a destination for a repository's files, such as a backup. Names are paths relative to the store's folder.
type Copier interface {
	Folder(name string) error
	Text(name, content string) error
	// Object receives a file that is never modified in place. Forks share such files as hard links.
	Object(name string, file *os.File) error
}

// CopyRefs sends the Copier everything but the objects: the folders, HEAD, config, and a packed-refs file with the given refs.
func (r *Repo) CopyRefs(defaultBranch string, refs []Ref, to Copier) error {
	head, err := headFile(defaultBranch)
	if err != nil {
		return err
	}
	for _, folder := range []string{"refs/heads", "objects/pack"} {
		if err := to.Folder(r.inStore(folder)); err != nil {
			return err
		}
	}
	for _, file := range [][2]string{{"HEAD", head}, {"config", bareConfig}, {"packed-refs", formatPackedRefs(refs)}} {
		if err := to.Text(r.inStore(file[0]), file[1]); err != nil {
			return err
		}
	}
	return nil
}

func (r *Repo) inStore(name string) string { return path.Join(r.dir[len(r.store.dir)+1:], name) }

// isObjectFile reports whether name is a loose object, a pack or an index, as opposed to a temporary file or a lock.
func isObjectFile(name string) bool {
	if strings.HasPrefix(name, "objects/pack/pack-") || strings.HasPrefix(name, "objects/pack/multi-pack-index") {
		return path.Ext(name) != ".keep" && path.Ext(name) != ".lock"
	}
	_, loose := looseID(name)
	return loose || name == "objects/info/commit-graph"
}
