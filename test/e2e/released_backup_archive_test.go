package e2e

import (
	"archive/tar"
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/crypto/ssh"

	"forge/cmd/forge/backup"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
)

// backupArchive is what a backup holds, as read without Forge.
type backupArchive struct {
	manifest backup.Manifest
	rows     map[string]int    // by table
	refs     map[string]string // the packed-refs file, by the repository's folder
}

func readArchive(t *testing.T, file string) backupArchive {
	stream := fixture.Must(zstd.NewReader(bytes.NewReader(fixture.Must(os.ReadFile(file))(t))))(t)
	defer stream.Close()
	archive, entries := backupArchive{rows: map[string]int{}, refs: map[string]string{}}, tar.NewReader(stream)
	for {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return archive
		}
		fixture.OK(t, err)
		content := fixture.Must(io.ReadAll(entries))(t)
		switch {
		case header.Name == "forge-backup.json":
			fixture.OK(t, json.Unmarshal(content, &archive.manifest))
		case strings.HasPrefix(header.Name, "database/"):
			archive.rows[path.Base(path.Dir(header.Name))] += bytes.Count(content, []byte("\n"))
		case path.Base(header.Name) == "packed-refs":
			archive.refs[path.Dir(header.Name)] = string(content)
		}
	}
}

func (a backupArchive) expectNoRowsLost(t *testing.T, server *harness.Server) {
	db := server.DB(t)
	for table, archived := range a.rows {
		if restored := sqlValue[int](t, db, `SELECT count(*) FROM `+table); restored < archived {
			t.Errorf("the table %s has %d rows, but the backup has %d", table, restored, archived)
		}
	}
}

func (a backupArchive) expectNoRefsLost(t *testing.T, server *harness.Server) {
	for folder, archived := range a.refs {
		repo := gittest.At(t, filepath.Join(server.DataDir, folder))
		repo.Git("fsck", "--strict")
		restored := repo.Git("for-each-ref", "--format=%(objectname) %(refname)") + "\n"
		for ref := range strings.Lines(archived) {
			if !strings.Contains(restored, ref) {
				t.Errorf("%s has lost the ref %s", folder, ref)
			}
		}
	}
}

// moveDatesToToday adds the backup's age to every time that it holds, so that nothing in it expires, or is pruned
// or purged, as the years go by. It leaves out the events, since the restore has made the waiting ones due now.
func (a backupArchive) moveDatesToToday(t *testing.T, server *harness.Server) {
	db := server.DB(t)
	age := fmt.Sprintf("interval '%d seconds'", int64(time.Since(a.manifest.TakenAt).Seconds()))
	statements := []string{`SET LOCAL session_replication_role = replica`} // turns the triggers off
	for table, archived := range a.manifest.Tables {
		times := sqlValue[string](t, db, `SELECT coalesce(string_agg(column_name, ' '), '') FROM information_schema.columns
			WHERE table_name = $1 AND data_type = 'timestamp with time zone'`, table)
		var moves []string
		for column := range strings.FieldsSeq(times) {
			if slices.Contains(archived, column) {
				moves = append(moves, column+" = "+column+" + "+age)
			}
		}
		if len(moves) > 0 && table != "domain_events" {
			statements = append(statements, `UPDATE `+table+` SET `+strings.Join(moves, ", "))
		}
	}
	fixture.Must(db.Exec(strings.Join(statements, ";")))(t)
}

// personWithFixedKey returns a person whose SSH key is derived from their name, so that no key has to be stored with a backup.
func personWithFixedKey(t *testing.T, server *harness.Server, name string) *harness.Person {
	p := server.Stranger(t, name)
	seed := sha256.Sum256([]byte(name))
	private := ed25519.NewKeyFromSeed(seed[:])
	public := fixture.Must(ssh.NewPublicKey(private.Public()))(t)
	fixture.OK(t, os.WriteFile(p.KeyFile, pem.EncodeToMemory(fixture.Must(ssh.MarshalPrivateKey(private, name))(t)), 0o600))
	fixture.OK(t, os.WriteFile(p.KeyFile+".pub", ssh.MarshalAuthorizedKey(public), 0o600))
	return p
}
