package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"

	"forge/cmd/forge/backup"
	"forge/models/platform/blobs"
	"forge/models/platform/git"
)

// openStores opens the repositories and the blobs, and locks the repositories with lock() until the node closes.
func (n *node) openStores(lock func(*git.Store) (release func(), err error)) (err error) {
	if n.git, err = git.NewStore(n.path("repositories")); err != nil {
		return err
	}
	n.onClose(n.git.Close)
	release, err := lock(n.git)
	if err != nil {
		return err
	}
	n.onClose(release)
	if place := n.settings.Blobs; place.Bucket != nil {
		n.blobs, err = blobs.OpenBucket(*place.Bucket)
	} else {
		n.blobs, err = blobs.OpenFolder(cmp.Or(place.Folder, n.path("blobs")))
	}
	return err
}

// openStoresExclusive opens the stores with an exclusive lock. If they are in use, its error ends with the given advice.
func (n *node) openStoresExclusive(advice string) error {
	if err := n.checkOwner(); err != nil {
		return err
	}
	err := n.openStores((*git.Store).LockExclusive)
	if errors.Is(err, git.ErrInUse) {
		return fmt.Errorf("%s is in use by a server or another command. Nothing was changed. %s", n.settings.DataDir, advice)
	}
	return err
}

// openStoresShared opens the stores with a shared lock, and refuses an unfinished restore. The database must be connected.
func (n *node) openStoresShared(ctx context.Context) error {
	err := n.openStores((*git.Store).LockShared)
	if errors.Is(err, git.ErrInUse) {
		return fmt.Errorf("forge restore or forge admin discard-secrets is at work in %s. Wait until it has finished", n.settings.DataDir)
	}
	if err != nil {
		return err
	}
	return n.installation().CheckFinished(ctx)
}

// checkInstalled refuses a folder without an installation. A mistyped path would otherwise become a new, empty installation.
func (n *node) checkInstalled() error {
	if exists(n.path("repositories")) || exists(n.path("postgres")) || exists(n.path(secretFile)) {
		return nil
	}
	// With an external database, accept an empty folder: a mount may be lost, and the database's rows can show what is missing.
	if n.settings.DatabaseURL != "" && (exists(n.settings.DataDir) || n.settings.SecretKey != "") {
		return nil
	}
	return fmt.Errorf("%s holds no installation of Forge that this user can read. Give this command the server's settings and user",
		n.settings.DataDir)
}

func (n *node) installation() backup.Installation {
	return backup.Installation{DB: n.db, Git: n.git, Blobs: n.blobs, DataDir: n.settings.DataDir}
}

// checkOwner refuses to run as root in another user's data folder, where it would create files that the server cannot read.
func (n *node) checkOwner() error {
	var stat syscall.Stat_t
	if os.Geteuid() == 0 && syscall.Stat(n.path("repositories"), &stat) == nil && stat.Uid != 0 {
		return fmt.Errorf("%s is not root's. Run this as its owner, such as with: sudo -u '#%d'", n.settings.DataDir, stat.Uid)
	}
	return nil
}
