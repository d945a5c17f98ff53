package backup_test

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"forge/cmd/forge/backup"
	"forge/migrations"
	"forge/test/fixture"
)

type member struct{ name, content string }

// formatOne is a backup as docs/backup.md describes it, from before accounts needed a home. Never change it: every release must restore it.
func formatOne() []member {
	return []member{
		{"forge-backup.json", `{"format": 1, "forge": "v0.0.1", "taken_at": "2026-01-02T03:04:05Z", "schema": 2, "sequences": {"principal_ids": 7},
			"tables": {"users": ["id", "login", "email"], "principals": ["slug", "kind", "id"]}}`},
		{"secret.key", "the secret\n"},
		{"ssh/ssh_host_ed25519_key", "the host key"},
		{"database/principals/000001.copy", "ada\tuser\t7\n"},
		{"database/users/000001.copy", "7\tada\tada@example.com\n"},
		{"blobs/users/7/avatar-a.png", "the picture"},
	}
}

func summed(members ...member) []member {
	sums := member{name: "SHA256SUMS"}
	for _, m := range members {
		sums.content += fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(m.content)), m.name)
	}
	return append(members, sums)
}

func pack(t *testing.T, members []member) []byte {
	var packed bytes.Buffer
	compressed := fixture.Must(zstd.NewWriter(&packed))(t)
	archive := tar.NewWriter(compressed)
	for _, m := range members {
		fixture.OK(t, archive.WriteHeader(&tar.Header{Name: m.name, Size: int64(len(m.content))}))
		fixture.Must(archive.Write([]byte(m.content)))(t)
	}
	fixture.OK(t, archive.Close())
	fixture.OK(t, compressed.Close())
	return packed.Bytes()
}

func saved(t *testing.T, dir string, content []byte) string {
	file := filepath.Join(dir, "backup")
	fixture.OK(t, os.WriteFile(file, content, 0o600))
	return file
}

func TestAnOldBackupRestoresUnderANewerSchema(t *testing.T) {
	t.Parallel()
	f := fixture.New(t)
	f.Exec(`CREATE TABLE neighbour AS SELECT 1`)
	into := installationOf(f)
	fixture.OK(t, restore(t, into, saved(t, t.TempDir(), pack(t, summed(formatOne()...)))))
	fixture.Must(migrations.Up(t.Context(), f.DB.SQL(), 0))(t)
	fixture.Equal(t, column(t, f.DB, `SELECT concat(login, ' ', slug, ' ', o.id) FROM users u JOIN orgs o ON o.id = u.organization_id`), []string{"ada ada-org 8"})
	fixture.Equal(t, f.Count("neighbour"), 1)
	for name, want := range map[string]string{"secret.key": "the secret\n", "ssh/ssh_host_ed25519_key": "the host key", "blobs/users/7/avatar-a.png": "the picture"} {
		fixture.Equal(t, string(fixture.Must(os.ReadFile(filepath.Join(into.DataDir, name)))(t)), want)
	}
}

func TestRestoreDropsNoTableOfAnotherProgram(t *testing.T) {
	t.Parallel()
	into := emptyInstallation(t)
	fixture.Must(into.DB.Exec(`CREATE TABLE sessions AS SELECT 'theirs' AS owner`))(t)
	refused(t, restore(t, into, saved(t, t.TempDir(), pack(t, summed(formatOne()...)))), "already exists")
	fixture.Equal(t, column(t, into.DB, `SELECT owner FROM sessions`), []string{"theirs"})
}

func TestVerifyRefuses(t *testing.T) {
	t.Parallel()
	dir, sound := t.TempDir(), summed(formatOne()...)
	verify := func(content []byte) error { return fixture.Err(backup.Verify(t.Context(), saved(t, dir, content))) }
	manifest := func(old, changed string) []byte {
		members := formatOne()
		members[0].content = strings.Replace(members[0].content, old, changed, 1)
		return pack(t, summed(members...))
	}
	whole := pack(t, sound)
	fixture.OK(t, verify(whole))
	for _, c := range []struct {
		content []byte
		want    string
	}{
		{nil, "is not a Forge backup"},
		{[]byte("-- PostgreSQL database dump"), "is not a Forge backup"},
		{pack(t, sound[1:]), "is not a Forge backup"},
		{manifest(`"format": 1`, `"format": 2, "tables": 5`), "has format 2, and this program reads up to 1. Restore it with Forge v0.0.1 or later"},
		{manifest(`"schema": 2`, `"schema": 9999`), "has schema 9999"},
		{manifest(`"schema": 2`, `"schema": 0`), "its manifest cannot be read"},
		{pack(t, formatOne()), "it is cut short"},
		{pack(t, slices.Delete(slices.Clone(sound), 2, 3)), "do not match their checksums"},
		{pack(t, slices.Replace(slices.Clone(sound), 1, 2, member{"secret.key", "another"})), "do not match their checksums"},
		{pack(t, summed(sound[0], member{"blobs/../../outside", ""})), "has no place in a backup"},
		{pack(t, summed(sound[0], member{"repositories/hooks/pre-receive", ""})), "has no place in a backup"},
		{pack(t, summed(sound[0], member{"database/unlisted/000001.copy", ""})), "has no place in a backup"},
		{append(slices.Clone(whole), "trailing"...), "is damaged"},
	} {
		refused(t, verify(c.content), c.want)
	}
	const frameHeader = 8 // not all of whose bits matter
	for at := len(whole) - 1; at > frameHeader; at -= 7 {
		flipped := slices.Clone(whole)
		flipped[at] ^= 0xff
		if verify(flipped) == nil || verify(whole[:at]) == nil {
			t.Errorf("damage at byte %d of %d went unnoticed", at, len(whole))
		}
	}
}
