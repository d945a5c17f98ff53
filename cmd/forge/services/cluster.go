package services

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"

	"forge/models/platform/git"
)

// A cluster is a PostgreSQL data folder, with the programs, user and lock for running commands on it.
type cluster struct {
	folder   *os.File
	lock     *os.File
	programs installation
	owner    *syscall.Credential // set only under root, since PostgreSQL refuses to run as root
}

func openCluster(dir string, programs installation, lock *os.File) (*cluster, error) {
	owner, err := clusterOwner(dir)
	if err != nil {
		return nil, err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	return &cluster{folder: folder, lock: lock, programs: programs, owner: owner}, nil
}

func (c *cluster) close() { c.folder.Close() }

func (c *cluster) command(program string, args ...string) *exec.Cmd {
	dir := c.folder.Name()
	if c.owner != nil && runtime.GOOS == "linux" {
		// PostgreSQL's user may lack access to a parent folder, such as root's home. A path via the inherited descriptor avoids those.
		dir = "/proc/self/fd/3"
	}
	cmd := exec.Command(filepath.Join(c.programs.dir, program), append([]string{"-D", dir}, args...)...)
	cmd.Dir, cmd.ExtraFiles = "/", []*os.File{c.folder, c.lock}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: c.owner}
	return cmd
}

// clusterOwner returns the user that PostgreSQL runs as when Forge is root: the owner of dir. If root owns dir, as with a new or
// copied folder, it is first chowned to an unprivileged user.
func clusterOwner(dir string) (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	var stat syscall.Stat_t
	if err := syscall.Stat(dir, &stat); err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	if stat.Uid != 0 {
		return &syscall.Credential{Uid: stat.Uid, Gid: stat.Gid}, nil
	}
	uid, gid := unprivilegedUser()
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	// The folder itself is changed last, so that after an interruption root still owns it and the next start tries again.
	err = fs.WalkDir(root.FS(), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		return root.Lchown(path, int(uid), int(gid))
	})
	if err == nil {
		err = os.Chown(dir, int(uid), int(gid))
	}
	return &syscall.Credential{Uid: uid, Gid: gid}, err
}

func unprivilegedUser() (uid, gid uint32) {
	if account, err := user.Lookup("postgres"); err == nil {
		uid, uidErr := strconv.ParseUint(account.Uid, 10, 32)
		gid, gidErr := strconv.ParseUint(account.Gid, 10, 32)
		if uidErr == nil && gidErr == nil {
			return uint32(uid), uint32(gid)
		}
	}
	const nobody = 65534
	return nobody, nobody
}

// createCluster runs initdb in a temporary folder and then renames the folder, so that a cluster is either complete or absent.
func createCluster(ctx context.Context, config Config, programs installation, lock *os.File) error {
	final := filepath.Join(config.Dir, postgresFolder)
	if err := os.Remove(final); err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("%s has no %s file, so it is not a whole database. Restore it from a backup, or move it away to start afresh", final, versionFile)
	}
	var err error
	// A UTF-8 character type makes lower(), citext and pg_trgm handle non-ASCII letters. Older macOS lacks C.UTF-8.
	for _, characterType := range []string{"C.UTF-8", "en_US.UTF-8"} {
		failure := initdb(ctx, config, programs, lock, final+".new", characterType)
		if failure == nil {
			return renameDurably(final+".new", final)
		}
		err = errors.Join(err, fmt.Errorf("initdb with the locale %s failed: %w", characterType, failure))
	}
	return err
}

func initdb(ctx context.Context, config Config, programs installation, lock *os.File, dir, characterType string) error {
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o700); err != nil {
		return err
	}
	cluster, err := openCluster(dir, programs, lock)
	if err != nil {
		return err
	}
	defer cluster.close()
	// The C locale sorts by bytes. That is the fastest, and an upgrade of the C library cannot change the order and corrupt an index.
	args := []string{"--username=" + databaseRole, "--auth-local=trust", "--auth-host=reject", "--data-checksums",
		"--encoding=UTF8", "--locale=C", "--lc-ctype=" + characterType}
	if config.Throwaway {
		args = append(args, "--no-sync", "--wal-segsize=1")
	}
	return run(ctx, cluster.command("initdb", args...), config.Log.With("service", "initdb"))
}

func renameDurably(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return git.Flush(filepath.Dir(to))
}
