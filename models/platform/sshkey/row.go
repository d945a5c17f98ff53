package sshkey

import (
	"cmp"
	"fmt"

	"forge/models"
)

// MaxTitle is the number of characters in a key's title.
const MaxTitle = 100

// Row returns the key as it is stored, still without an owner. With no title, its comment serves.
func (k Key) Row(title string) models.SSHKey {
	return models.SSHKey{Fingerprint: k.Fingerprint, Key: k.Authorized, Title: fmt.Sprintf("%.*s", MaxTitle, cmp.Or(title, k.Comment, k.Type))}
}

// InUse is the refusal of a key that has an owner.
func InUse(fingerprint string) error {
	return models.Conflict("The key %s is in use by another account or as a deploy key. A key can have one owner only.", fingerprint).On(field)
}
