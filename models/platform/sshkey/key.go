// Package sshkey parses public SSH keys as users paste or upload them, and decides which key types are accepted.
package sshkey

import (
	"cmp"
	"crypto/rsa"
	"encoding/base64"
	"fmt"

	"golang.org/x/crypto/ssh"

	"forge/models"
)

const (
	field      = "key"
	minRSABits = 2048
	makeNewKey = `Make a new one with "ssh-keygen -t ed25519".`
)

type Key struct {
	Type        string // such as "ssh-ed25519"
	Fingerprint string // "SHA256:…", as ssh-keygen -l prints it
	Authorized  string // "type base64", with no options or comment
	Comment     string
}

// FromPublicKey accepts Ed25519, ECDSA, their security-key forms, and RSA of 2048 bits or more.
func FromPublicKey(public ssh.PublicKey) (Key, error) {
	if _, ok := public.(*ssh.Certificate); ok {
		return Key{}, models.Invalid("That is an SSH certificate. Add the key itself: the .pub file without \"-cert\" in its name.").On(field)
	}
	switch public.Type() {
	case ssh.KeyAlgoED25519, ssh.KeyAlgoSKED25519, ssh.KeyAlgoSKECDSA256,
		ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521:
	case ssh.KeyAlgoRSA:
		if bits := rsaBits(public); bits < minRSABits {
			return Key{}, models.Invalid("That RSA key has %d bits; at least %d are needed. %s", bits, minRSABits, makeNewKey).On(field)
		}
	default:
		return Key{}, models.Invalid("Keys of type %s are not accepted. %s", public.Type(), makeNewKey).On(field)
	}
	return Key{
		Type:        public.Type(),
		Fingerprint: ssh.FingerprintSHA256(public),
		Authorized:  public.Type() + " " + base64.StdEncoding.EncodeToString(public.Marshal()),
	}, nil
}

// SignatureAlgorithms lists what a client may sign with. RSA with SHA-1 is left out.
func SignatureAlgorithms() []string {
	return []string{
		ssh.KeyAlgoED25519, ssh.KeyAlgoSKED25519, ssh.KeyAlgoSKECDSA256,
		ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521,
		ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256,
	}
}

func rsaBits(public ssh.PublicKey) int {
	if wrapper, ok := public.(ssh.CryptoPublicKey); ok {
		if key, ok := wrapper.CryptoPublicKey().(*rsa.PublicKey); ok {
			return key.N.BitLen()
		}
	}
	return 0
}

// MaxTitle is the maximum length of a key's title, in characters.
const MaxTitle = 100

// Row returns the database row for the key, without an owner. An empty title defaults to the key's comment, or else its type.
func (k Key) Row(title string) models.SSHKey {
	return models.SSHKey{Fingerprint: k.Fingerprint, Key: k.Authorized, Title: fmt.Sprintf("%.*s", MaxTitle, cmp.Or(title, k.Comment, k.Type))}
}

// InUse returns the error for a key that already belongs to an account or a repository.
func InUse(fingerprint string) error {
	return models.Conflict("The key %s is in use by another account or as a deploy key. A key can have one owner only.", fingerprint).On(field)
}
