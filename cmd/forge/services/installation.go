package services

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// versionFile holds the major version of the PostgreSQL that made a cluster.
const versionFile = "PG_VERSION"

// An installation is one major version of PostgreSQL's programs.
type installation struct {
	dir   string
	major int
}

// programsFor picks the version that made the cluster in dir, or the newest if there is no cluster yet.
func programsFor(ctx context.Context, dir string) (installation, error) {
	installed := installations(ctx)
	if len(installed) == 0 {
		return installation{}, errors.New("the PostgreSQL server is not installed. Install it " +
			"(apt install postgresql, dnf install postgresql-server postgresql-contrib, brew install postgresql@17), or set FORGE_DATABASE_URL")
	}
	newest := slices.MaxFunc(installed, func(a, b installation) int { return cmp.Compare(a.major, b.major) })
	content, err := os.ReadFile(filepath.Join(dir, versionFile))
	if errors.Is(err, os.ErrNotExist) {
		return newest, nil
	}
	if err != nil {
		return installation{}, err
	}
	made := strings.TrimSpace(string(content))
	for _, programs := range installed {
		if strconv.Itoa(programs.major) == made {
			return programs, nil
		}
	}
	return installation{}, &VersionError{Dir: dir, Made: made, Installed: newest.major}
}

// VersionError reports a cluster that none of the installed versions can open.
type VersionError struct {
	Dir       string
	Made      string
	Installed int
}

func (e *VersionError) Error() string {
	text := fmt.Sprintf(otherVersion, e.Dir, e.Made, e.Installed)
	if made, _ := strconv.Atoi(e.Made); made > e.Installed {
		return text // a database cannot be downgraded, so leave out the upgrade steps
	}
	return text + fmt.Sprintf(upgradeSteps, e.Made, e.Installed)
}

const otherVersion = `%[1]s was made by PostgreSQL %[2]s, but PostgreSQL %[3]d is installed. Nothing was changed.
To go on, install PostgreSQL %[2]s beside it (Debian: apt install postgresql-%[2]s); Forge picks the version that fits.`

const upgradeSteps = `
To move the data to PostgreSQL %[2]d after that, as the user who runs Forge and with the server's settings:
  1. Stop Forge.
  2. Run: forge migrate postgres
  3. Start Forge.
PostgreSQL %[1]s can then be removed`

// installations finds the installed versions: on the PATH, and in the folders that Debian, Red Hat, Alpine and Homebrew use.
func installations(ctx context.Context) []installation {
	var servers []string
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		if filepath.IsAbs(dir) {
			servers = append(servers, filepath.Join(dir, "postgres"))
		}
	}
	for _, pattern := range []string{
		"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/usr/libexec/postgresql*",
		"/opt/homebrew/opt/postgresql*/bin", "/usr/local/opt/postgresql*/bin", "/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
	} {
		found, _ := filepath.Glob(pattern + "/postgres")
		servers = append(servers, found...)
	}
	var installed []installation
	seen := map[string]bool{}
	for _, server := range servers {
		server, err := filepath.EvalSymlinks(server)
		if err != nil || seen[server] {
			continue
		}
		seen[server] = true
		version, err := exec.CommandContext(ctx, server, "--version").Output()
		if err != nil {
			continue
		}
		programs := installation{dir: filepath.Dir(server)}
		if _, err := fmt.Sscanf(string(version), "postgres (PostgreSQL) %d", &programs.major); err == nil {
			installed = append(installed, programs)
		}
	}
	return installed
}
