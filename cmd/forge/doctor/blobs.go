package doctor

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"forge/models"
	"forge/models/platform/blobs"
	"forge/models/platform/errs"
	"forge/models/upkeep"
)

// orphanAge is the age at which a blob without a row is reported. By then an upload has its row, and unused LFS content is deleted.
const orphanAge = 48 * time.Hour

func (d *Doctor) blobRules() []rule {
	var unnamed []string // filled by the first rule, so that the store is walked only once
	lost := func(ctx context.Context) (lost []string, err error) {
		lost, unnamed, err = d.compareBlobs(ctx)
		return lost, err
	}
	return []rule{
		{find: confirmed(lost), advice: "Check FORGE_BLOB_URL and the mounts. What is lost must come from a backup, or be uploaded again."},
		{find: func(context.Context) ([]string, error) { return unnamed, nil }, note: true},
	}
}

func (d *Doctor) compareBlobs(ctx context.Context) (lost, unnamed []string, err error) {
	named, err := upkeep.ReferencedBlobs(ctx, d.DB)
	if err != nil {
		return nil, nil, err
	}
	err = d.Blobs.Walk(ctx, func(blob blobs.Info) error {
		switch row, known := named[blob.Key]; {
		case !known && time.Since(blob.ModTime) > orphanAge:
			unnamed = append(unnamed, fmt.Sprintf("Nothing uses %s (%s).", blob.Key, models.FormatBytes(blob.Size)))
		case known && row.WrongSize(blob.Size):
			lost = append(lost, fmt.Sprintf("The %s %s has %d bytes rather than %d.", row.Kind, blob.Key, blob.Size, row.Size))
		case row.SHA256 != "" && !d.Quick:
			lost = append(lost, d.wrongContent(ctx, row, blob.Key)...)
		}
		delete(named, blob.Key)
		return ctx.Err()
	})
	for _, key := range slices.Sorted(maps.Keys(named)) {
		if named[key].Needed {
			lost = append(lost, fmt.Sprintf("The %s %s is missing.", named[key].Kind, key))
		}
	}
	return lost, unnamed, err
}

func (d *Doctor) wrongContent(ctx context.Context, row upkeep.ReferencedBlob, key string) (problems []string) {
	sum, _, err := d.Blobs.Checksum(ctx, key)
	switch {
	case errs.Is(err, models.CodeNotFound):
		return nil // it was removed after the store was listed
	case err != nil:
		return []string{fmt.Sprintf("The %s %s cannot be read: %v", row.Kind, key, err)}
	case row.WrongContent(sum):
		return []string{fmt.Sprintf("The %s %s does not match its checksum.", row.Kind, key)}
	}
	return nil
}
