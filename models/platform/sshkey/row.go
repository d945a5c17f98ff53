package sshkey

import (
	"cmp"
	"fmt"

	"forge/models"
)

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
