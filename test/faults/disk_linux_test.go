package faults

import (
	"bufio"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"forge/models"
	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/testdb"
)

const (
	diskFull = "disk is full"
	roomy    = "size=1g,nr_inodes=100000"
)

// onSmallDisk starts a site on a tmpfs, in a mount namespace that lasts as long as the test. resize takes the options of mount.
func onSmallDisk(t *testing.T, options ...harness.Option) (s *site, resize func(string)) {
	dir, unshare, nsenter := testdb.Dir(t), []string{"--mount"}, []string{"nsenter", "--mount"}
	if os.Geteuid() != 0 {
		unshare, nsenter = append(unshare, "--map-current-user", "--keep-caps"), append(nsenter, "--user", "--preserve-credentials")
	}
	const script = `mount -t tmpfs small "$1" && while read -r size; do mount --options-mode ignore -o "remount,$size" "$1" && echo mounted; done`
	holder := exec.Command("unshare", append(unshare, "sh", "-c", script, "sh", dir)...)
	sizes, said := fixture.Must(holder.StdinPipe())(t), bufio.NewReader(fixture.Must(holder.StdoutPipe())(t))
	holder.Stderr = holder.Stdout
	fixture.OK(t, holder.Start())
	t.Cleanup(func() { _, _ = sizes.Close(), holder.Wait() })
	resize = func(size string) {
		fmt.Fprintln(sizes, size)
		if line, _ := said.ReadString('\n'); line != "mounted\n" {
			t.Fatalf("cannot mount a tmpfs, which takes root or unprivileged user namespaces: %s", line)
		}
	}
	resize(roomy)
	pid := strconv.Itoa(holder.Process.Pid)
	on := disk{root: "/proc/" + pid + "/root", enter: append(nsenter, "--target", pid, "--")}
	server := harness.New(t, append(options, unmetered(), harness.Through(on.enter...))...)
	server.DataDir = filepath.Join(dir, "data")
	return open(t, server, on), resize
}

// fill uses up the free space with files of the given size, and returns their paths.
func (s *site) fill(size int) (files []string) {
	dir := s.disk.root + filepath.Dir(s.DataDir)
	for content := make([]byte, size); ; {
		file, err := os.CreateTemp(dir, "filler")
		if err == nil {
			files = append(files, file.Name())
			_, err = file.Write(content)
			file.Close()
		}
		if errors.Is(err, syscall.ENOSPC) {
			return files
		}
		fixture.OK(s.t, err)
	}
}

func (s *site) inodesUsed() uint64 {
	var disk syscall.Statfs_t
	fixture.OK(s.t, syscall.Statfs(s.disk.root+s.DataDir, &disk))
	return disk.Files - disk.Ffree
}

func (s *site) free(files []string) {
	for _, file := range files {
		fixture.OK(s.t, os.Remove(file))
	}
}

func TestTheDiskIsFull(t *testing.T) {
	t.Parallel()
	s, resize := onSmallDisk(t)
	stream, web, work := s.stream(), s.ada.Web(), s.ada.Checkout("acme/large")
	repo, page := stream.pushers[0].repo, os.Getpagesize()

	resize("size=4m")
	commitNoise(t, s.ada, work, 5*models.MiB)
	for _, remote := range []string{"origin", s.ada.HTTPRemote("acme/large")} {
		s.ada.Git(work, "push", remote, "main").Expect(1, diskFull)
	}

	var filler []string
	stream.await(stream.lanes[:2], "are refused", func(err error) bool {
		filler = append(filler, s.fill(models.MiB)...)
		return err != nil
	})
	stream.stop()
	filler = append(filler, s.fill(models.MiB)...)
	s.ada.SSH("repo", "create", "acme/new").Expect(1, diskFull)
	s.bob.SSH("repo", "fork", repo).Expect(1, diskFull)
	s.ada.SSHInput("notes", "issue", "attach", "notes.txt", "-R", repo).Expect(1, diskFull)
	web.Upload("/"+repo+"/attachments", nil, harness.File{Name: "notes.txt", Content: "notes"}).Expect(http.StatusServiceUnavailable, diskFull)
	web.Get("/" + repo).Expect(http.StatusOK)
	web.Get("/"+repo+"/commits/main").Expect(http.StatusOK, "Change ")
	s.ada.Git(".", "clone", "--bare", "forge:"+repo).OK()
	s.free(filler)
	resize(roomy)
	stream.refusedOnly(diskFull)
	s.verify(stream)
	fixture.Equal(t, s.count("repos"), 2)
	fixture.Equal(t, s.count("attachments"), 0)

	// Space is freed a little at a time, so that each write of a push fails in turn.
	work = s.ada.Checkout("acme/small")
	commitNoise(t, s.ada, work, 100)
	for _, short := range []struct {
		name       string
		size, step int
	}{{"blocks", page, 1}, {"inodes", 0, 2}} { // each new id takes an inode for good: that of the folder above its repository
		s.awaitJobs()
		resize(fmt.Sprintf("size=4m,nr_inodes=%d", s.inodesUsed()+2000)) // more than the size has pages
		for filler = s.fill(short.size); ; filler = filler[short.step:] {
			push := s.ada.Git(work, "push", "forge:acme/"+short.name, "main")
			if push.Status == 0 {
				break
			}
			if !strings.Contains(push.Stderr, diskFull) {
				t.Errorf("short of %s: %s", short.name, push)
			}
			harness.Eventually(t, "the refused push has left no folder", func() bool {
				return len(fixture.Must(filepath.Glob(s.disk.root+s.DataDir+"/repositories/[0-9]*/*.git"))(t)) == s.count("repos WHERE NOT provisional")
			})
			s.free(filler[:short.step])
		}
		s.free(filler)
	}
	resize(roomy)
	s.verify()
	fixture.Equal(t, s.count("repos"), 4)
}

func TestTheDiskOfThePrivateDatabaseIsFull(t *testing.T) {
	t.Parallel()
	s, resize := onSmallDisk(t, harness.WithPrivateServices())
	stream, web := s.stream(), s.bob.Web()
	s.repo("acme/api")
	resize("size=64m")
	filler := s.fill(models.MiB)
	harness.Eventually(t, "the database has no room", func() bool {
		filler = append(filler, s.fill(models.MiB)...)
		var body strings.Builder
		for i := range 5000 {
			fmt.Fprintf(&body, "%x ", i*len(filler)*2654435761)
		}
		page := web.Post("/acme/api/issues", map[string][]string{"title": {"Long"}, "body": {fmt.Sprintf("%.60000s", &body)}})
		if page.Status != http.StatusOK && !saysAny(page.Body, []string{diskFull, unavailable}) {
			page.Expect(http.StatusOK)
		}
		return page.Status != http.StatusOK
	})
	stream.await(stream.lanes[:2], "are refused", func(err error) bool { return err != nil })
	resize(roomy)
	stream.flows()
	stream.refusedOnly(diskFull, unavailable)
	s.verify(stream)
}
