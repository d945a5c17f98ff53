package doctor

import (
	"context"
	"fmt"

	"forge/models/platform/collect"
)

// abandonedFolders finds the folders left behind when creating, forking or importing a repository was interrupted.
func (d *Doctor) abandonedFolders(ctx context.Context) ([]string, error) {
	folders, err := d.Repos.AbandonedFolders(ctx)
	return collect.Map(folders, func(folder string) string {
		return fmt.Sprintf("%s is left from a new repository or a fork that was cut short.", folder)
	}), err
}
