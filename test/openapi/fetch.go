package openapi

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
)

const (
	version = "24.0.0"
	wanted  = "package/generated/api.github.com.json"
)

// fetch takes the one file that is needed from the package, which unpacks to 400 MB.
func fetch() (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	file := filepath.Join(cache, "forge-tools", "octokit-openapi@"+version+".json")
	if _, err := os.Stat(file); err == nil {
		return file, nil
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o750); err != nil {
		return "", err
	}
	work, err := os.MkdirTemp(filepath.Dir(file), "npm")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.RemoveAll(work) }()
	npm := exec.CommandContext(context.Background(), "npm", "pack", "--ignore-scripts", "--pack-destination", work, "@octokit/openapi@"+version)
	if output, err := npm.CombinedOutput(); err != nil {
		return "", fmt.Errorf("npm pack @octokit/openapi: %w\n%s", err, output)
	}
	draft := filepath.Join(work, "description.json")
	if err := extract(filepath.Join(work, "octokit-openapi-"+version+".tgz"), draft); err != nil {
		return "", err
	}
	return file, os.Rename(draft, file)
}

func extract(archive, to string) error {
	packed, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer packed.Close()
	unpacked, err := gzip.NewReader(packed)
	if err != nil {
		return err
	}
	files := tar.NewReader(unpacked)
	for {
		header, err := files.Next()
		if err != nil {
			return fmt.Errorf("look for %s in %s: %w", wanted, archive, err)
		}
		if header.Name == wanted {
			content, err := io.ReadAll(files)
			return errors.Join(err, os.WriteFile(to, content, 0o600))
		}
	}
}
