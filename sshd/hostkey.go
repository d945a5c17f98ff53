package sshd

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
	"slices"
	"strings"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"
)

// loadHostKeys returns an Ed25519 key, and an ECDSA key for clients that lack Ed25519.
func loadHostKeys(dir string) ([]ssh.Signer, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("make the folder for SSH host keys: %w", err)
	}
	var signers []ssh.Signer
	for name, generate := range map[string]func() (crypto.PrivateKey, error){
		"ssh_host_ed25519_key": func() (crypto.PrivateKey, error) {
			_, key, err := ed25519.GenerateKey(rand.Reader)
			return key, err
		},
		"ssh_host_ecdsa_key": func() (crypto.PrivateKey, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) },
	} {
		path := filepath.Join(dir, name)
		encoded, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			encoded, err = createHostKey(path, generate)
		}
		if err != nil {
			return nil, fmt.Errorf("SSH host key: %w", err)
		}
		signer, err := gossh.ParsePrivateKey(encoded)
		if err != nil {
			return nil, fmt.Errorf("the SSH host key %s cannot be read (%w): restore it from a backup, or delete it to get a new one, which every client will warn about", path, err)
		}
		signers = append(signers, signer)
	}
	return signers, nil
}

// createHostKey writes the file whole or not at all. Of nodes that race for it, the first wins and all use its key.
func createHostKey(path string, generate func() (crypto.PrivateKey, error)) ([]byte, error) {
	key, err := generate()
	if err != nil {
		return nil, err
	}
	block, err := gossh.MarshalPrivateKey(key, "")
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
	return os.ReadFile(path)
}

// PublicHostKeys returns the host keys in dir as known_hosts has them, and makes them if there are none yet.
func PublicHostKeys(dir string) (lines []string, err error) {
	signers, err := loadHostKeys(dir)
	for _, signer := range signers {
		lines = append(lines, strings.TrimSpace(string(gossh.MarshalAuthorizedKey(signer.PublicKey()))))
	}
	slices.Sort(lines)
	return lines, err
}
