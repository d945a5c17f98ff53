// Package hostkeys loads the server's SSH host keys, and generates them on the first start.
package hostkeys

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/crypto/ssh"

	"forge/models/platform/collect"
	"forge/models/platform/git"
)

type keyFile struct {
	name     string
	generate func() (crypto.PrivateKey, error)
}

// keyFiles lists an Ed25519 key, and an ECDSA key for clients that lack Ed25519.
func keyFiles() []keyFile {
	return []keyFile{
		{"ssh_host_ed25519_key", func() (crypto.PrivateKey, error) {
			_, key, err := ed25519.GenerateKey(rand.Reader)
			return key, err
		}},
		{"ssh_host_ecdsa_key", func() (crypto.PrivateKey, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) }},
	}
}

// Load returns the keys in dir, and generates any that are missing. A server first calls lostkeys.Lost,
// so that a missing key that clients already know is not silently replaced.
func Load(dir string) ([]ssh.Signer, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("make the folder for SSH host keys: %w", err)
	}
	var signers []ssh.Signer
	for _, file := range keyFiles() {
		path := filepath.Join(dir, file.name)
		encoded, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			encoded, err = create(path, file.generate)
		}
		if err != nil {
			return nil, fmt.Errorf("SSH host key: %w", err)
		}
		signer, err := ssh.ParsePrivateKey(encoded)
		if err != nil {
			return nil, fmt.Errorf("the SSH host key %s cannot be read (%w). Put it back from a backup, or remove it", path, err)
		}
		signers = append(signers, signer)
	}
	return signers, nil
}

// create generates a key and writes its file atomically. If several nodes race, the first one wins and all use its key.
func create(path string, generate func() (crypto.PrivateKey, error)) ([]byte, error) {
	key, err := generate()
	if err != nil {
		return nil, err
	}
	block, err := ssh.MarshalPrivateKey(key, "")
	if err != nil {
		return nil, err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	if err := errors.Join(pem.Encode(draft, block), draft.Sync(), draft.Close()); err != nil {
		return nil, err
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	if err := git.Flush(filepath.Dir(path), filepath.Dir(filepath.Dir(path))); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

func FileNames() []string {
	return collect.Map(keyFiles(), func(file keyFile) string { return file.name })
}
