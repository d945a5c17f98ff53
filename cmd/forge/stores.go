package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"forge/gitserver/git"
	"forge/models/backup"
	"forge/models/blobs"
	"forge/models/blobs/s3"
)

// openStores opens the repositories and the blobs, and holds lock until the node closes.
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
		n.blobs, err = s3.Open(*place.Bucket)
	} else {
		n.blobs, err = blobs.OpenFolder(cmp.Or(place.Folder, n.path("blobs")))
	}
	return err
}

// shareStores is openStores for all but a restore, with which nothing else may overlap. It needs the database.
func (n *node) shareStores(ctx context.Context) error {
	err := n.openStores((*git.Store).Share)
	if errors.Is(err, git.ErrInUse) {
		return fmt.Errorf("forge restore is filling %s. Wait until it has finished", n.settings.DataDir)
	}
	if err != nil {
		return err
	}
	return n.installation().CheckFinished(ctx)
}

func (n *node) installation() backup.Installation {
	return backup.Installation{DB: n.db, Git: n.git, Blobs: n.blobs, DataDir: n.settings.DataDir}
}
