package doctor

import (
	"context"
	"fmt"

	"forge/models/platform/collect"
)

// abandonedFolders finds what a fault left of a repository that was being created, forked or imported.
func (d *Doctor) abandonedFolders(ctx context.Context) ([]string, error) {
	folders, err := d.Repos.AbandonedFolders(ctx)
	return collect.Map(folders, func(folder string) string {
		return fmt.Sprintf("%s is left from a new repository or a fork that was cut short.", folder)
	}), err
}
