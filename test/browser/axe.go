package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
)

const axePackage = "axe-core@4.14.1"

// axeSource returns axe-core's script, which npm installs into the user's cache on first use.
//
//nolint:gochecknoglobals // all tests of a package share one copy
var axeSource = sync.OnceValues(func() (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	script := filepath.Join(cache, "forge-tools", axePackage+".js")
	if _, err := os.Stat(script); err != nil {
		if err := installAxe(script); err != nil {
			return "", err
		}
	}
	source, err := os.ReadFile(script)
	return string(source), err
})

func installAxe(script string) error {
	if err := os.MkdirAll(filepath.Dir(script), 0o750); err != nil {
		return err
	}
	work, err := os.MkdirTemp(filepath.Dir(script), "npm")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }()
	npm := exec.CommandContext(context.Background(), "npm", "install", "--prefix", work, "--ignore-scripts", "--no-audit", "--no-fund", axePackage)
	if output, err := npm.CombinedOutput(); err != nil {
		return fmt.Errorf("npm install %s: %w\n%s", axePackage, err, output)
	}
	return os.Rename(filepath.Join(work, "node_modules", "axe-core", "axe.min.js"), script)
}
