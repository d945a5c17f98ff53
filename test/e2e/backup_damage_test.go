package e2e

import (
	"archive/tar"
	"bytes"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
)

func loseFile(t *testing.T, path string) { fixture.OK(t, os.Remove(path)) }

// rewriteFile replaces the file rather than write into it, since git makes its files read-only.
func rewriteFile(t *testing.T, path string, change func([]byte) []byte) {
	content := fixture.Must(os.ReadFile(path))(t)
	fixture.OK(t, errors.Join(os.Remove(path), os.WriteFile(path, change(content), 0o600)))
}

func truncateFile(t *testing.T, path string) {
	rewriteFile(t, path, func(content []byte) []byte { return content[:len(content)-8] })
}

func flipOneBit(t *testing.T, path string) {
	rewriteFile(t, path, func(content []byte) []byte {
		content[len(content)/2] ^= 1
		return content
	})
}

func onlyFile(t *testing.T, pattern ...string) string {
	t.Helper()
	found := fixture.Must(filepath.Glob(filepath.Join(pattern...)))(t)
	if len(found) != 1 {
		t.Fatalf("want one file like %v, got %v", pattern, found)
	}
	return found[0]
}

// withoutMissingList makes an incomplete archive look like one whose writer did not notice the damage.
func withoutMissingList(t *testing.T, file string) string {
	source := fixture.Must(zstd.NewReader(bytes.NewReader(fixture.Must(os.ReadFile(file))(t))))(t)
	defer source.Close()
	var packed bytes.Buffer
	compressed := fixture.Must(zstd.NewWriter(&packed))(t)
	from, to := tar.NewReader(source), tar.NewWriter(compressed)
	for {
		header, err := from.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		fixture.OK(t, err)
		content := fixture.Must(io.ReadAll(from))(t)
		if header.Name == "MISSING" {
			continue
		}
		if header.Name == "SHA256SUMS" {
			content = regexp.MustCompile(`\w+  MISSING\n`).ReplaceAll(content, nil)
			header.Size = int64(len(content))
		}
		fixture.OK(t, to.WriteHeader(header))
		fixture.Must(to.Write(content))(t)
	}
	fixture.OK(t, errors.Join(to.Close(), compressed.Close()))
	stripped := filepath.Join(t.TempDir(), "forge.tar.zst")
	fixture.OK(t, os.WriteFile(stripped, packed.Bytes(), 0o600))
	return stripped
}

func TestDamageOnDiskReplacesNoBackup(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := server.User(t, "ada")
	work := ada.Checkout("acme/api")
	commitAndPushFile(t, ada, work, "packed.txt", strings.Repeat(rand.Text(), 2), "Start")
	commitAndPushFile(t, ada, work, "loose.txt", "the first version\n", "Add a file")
	commitAndPushFile(t, ada, work, "loose.txt", "the second version\n", "Change it")
	ada.Git(work, "lfs", "install").OK()
	ada.Git(work, "lfs", "track", "*.big").OK()
	commitAndPushFile(t, ada, work, "model.big", "the weights\n", "Add the model")
	ada.SSHInput("the crash log", "issue", "attach", "crash.txt", "-R", "acme/api").OK()
	server.Stop()

	// However the server has repacked, the first commit is now in one pack, and the other objects are loose.
	folder := filepath.Join(server.DataDir, "repositories", "001", "1.git")
	layOut := ada.Command("sh", "-ec", `rm -r objects; mkdir -p objects/pack
		echo HEAD~3 | git -C "$0" pack-objects --revs --stdout | git index-pack --stdin
		printf 'HEAD\n^HEAD~3\n' | git -C "$0" pack-objects --revs --stdout | git unpack-objects
		git commit-graph write --reachable # which goes on listing a commit that is lost`, work)
	layOut.Dir = folder
	harness.Run(t, layOut).OK()

	good := filepath.Join(t.TempDir(), "forge.tar.zst")
	server.Forge("backup", good).OK()
	server.Forge("restore", good, "--verify-only").Expect(0, "Verified")
	goodContent := fixture.Must(os.ReadFile(good))(t)

	id := func(revision string) string { return ada.Git(work, "rev-parse", revision).OK() }
	loose := func(id string) string { return filepath.Join(folder, "objects", id[:2], id[2:]) }
	blob, tree, commit := id("HEAD~2:loose.txt"), id("HEAD~2^{tree}"), id("HEAD~2")
	pack := onlyFile(t, folder, "objects/pack/*.pack")
	lfsObject, attachment := onlyFile(t, server.DataDir, "blobs/lfs/*/*/*"), onlyFile(t, server.DataDir, "blobs/repos/1/attachments/*")
	for _, c := range []struct {
		name, file string
		damage     func(*testing.T, string)
		want       string
	}{
		{"a lost blob", loose(blob), loseFile, blob},
		{"a lost tree", loose(tree), loseFile, tree},
		{"a lost commit", loose(commit), loseFile, commit},
		{"a corrupt object", loose(blob), flipOneBit, blob[2:]},
		{"a truncated object", loose(blob), truncateFile, blob[2:]},
		{"a lost pack", pack, loseFile, id("HEAD~3")},
		{"a corrupt pack", pack, flipOneBit, filepath.Base(pack)},
		{"a truncated pack", pack, truncateFile, filepath.Base(pack)},
		{"a corrupt index", strings.TrimSuffix(pack, "pack") + "idx", flipOneBit, ".idx"},
		{"a corrupt LFS object", lfsObject, flipOneBit, filepath.Base(lfsObject)},
		{"a corrupt attachment", attachment, flipOneBit, filepath.Base(attachment)},
	} {
		t.Run(c.name, func(t *testing.T) {
			forge := func(args ...string) harness.Result { return harness.Run(t, server.Command(args...)) }
			intact := fixture.Must(os.ReadFile(c.file))(t)
			c.damage(t, c.file)
			defer func() { fixture.OK(t, os.WriteFile(c.file, intact, 0o600)) }()

			forge("doctor").Expect(1, c.want)
			forge("backup", good).Expect(1, "Missing: ", c.want)
			fixture.Equal(t, bytes.Equal(fixture.Must(os.ReadFile(good))(t), goodContent), true)
			forge("restore", good+".incomplete", "--verify-only").Expect(1, "is incomplete", c.want)
			if c.file != attachment { // whose checksum only the rows know
				forge("restore", withoutMissingList(t, good+".incomplete"), "--verify-only").Expect(1, "is incomplete", c.want)
			}
		})
	}

	t.Log("an incomplete backup restores, and the doctor's advice mends the history")
	loseFile(t, loose(blob))
	flipOneBit(t, pack)
	server.Forge("doctor", "--quick").OK()
	server.Forge("backup", good).Expect(1)
	restored := harness.New(t)
	restored.Forge("restore", good+".incomplete").Expect(0, "The backup was incomplete", filepath.Base(pack))
	advice := lastMatch(t, `git -C CLONE .*`, restored.Forge("doctor").Expect(1).Stdout)
	folder = strings.Replace(folder, server.DataDir, restored.DataDir, 1)
	loseFile(t, onlyFile(t, folder, "objects/pack/*.pack"))
	harness.Run(t, ada.Command("sh", "-c", strings.NewReplacer("CLONE", work, "FOLDER", folder).Replace(advice))).OK()
	restored.Forge("doctor").OK()
	gittest.At(t, folder).Git("fsck", "--strict")
}

func TestDoctorDoesNotPassAMistypedFolder(t *testing.T) {
	t.Parallel()
	server := harness.New(t, harness.WithPrivateServices())
	server.Forge("doctor").Expect(1, "holds no installation")
	if _, err := os.Stat(server.DataDir); err == nil {
		t.Error("the doctor made a new installation")
	}
}
