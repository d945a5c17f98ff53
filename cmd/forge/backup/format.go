// Package backup writes an installation, even a running one, into one archive, and
// fills an empty installation from such an archive. docs/backup.md gives the format.
package backup

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"time"

	"forge/models/platform/blobs"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// Format is the version of the archive's layout. Every release must be able to read all earlier formats.
const Format = 1

// The archive's entries, in their order.
const (
	manifestName = "forge-backup.json"
	secretName   = "secret.key"
	hostKeysPart = "ssh"
	databasePart = "database"
	reposPart    = "repositories"
	blobsPart    = "blobs"
	missingName  = "MISSING"
	sumsName     = "SHA256SUMS"
)

// Installation is what a backup is taken of, or restored into.
type Installation struct {
	DB      *db.DB
	Git     *git.Store
	Blobs   *blobs.Store
	DataDir string // holds the secret key and the host keys, at the same relative paths as in the archive
}

func (i Installation) path(name string) string { return filepath.Join(i.DataDir, name) }

// Manifest is the archive's first entry.
type Manifest struct {
	Format    int                 `json:"format"`
	Forge     string              `json:"forge"`
	TakenAt   time.Time           `json:"taken_at"`
	Schema    int                 `json:"schema"`
	Tables    map[string][]string `json:"tables"` // each table's columns, in the order of the values in its rows
	Sequences map[string]int64    `json:"sequences"`
}

type Contents struct {
	Manifest

	Secret   string
	HostKeys int
	Repos    int
	Blobs    int
	Missing  []string // what was missing or damaged when the backup was taken

	linked map[string]bool // the entries that a later hard link points to
}

// sumLine returns a file's line in SHA256SUMS, in the format of sha256sum.
func sumLine(name string, sum []byte) string { return fmt.Sprintf("%x  %s\n", sum[:sha256.Size], name) }

// commentLine returns the SHA256SUMS line for a folder or a hard link. It is a comment, which sha256sum ignores.
func commentLine(name, target string) string {
	if target == "" {
		return "# " + name + "\n"
	}
	return "# " + name + " = " + target + "\n"
}
