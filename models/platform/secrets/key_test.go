package secrets

import "testing"

func TestKeyServesOnePurposeOfOneInstallation(t *testing.T) {
	key := NewKeys("one").For("mail")
	sealed, signature := key.Seal([]byte("link")), key.Sign("link")
	if plain, err := NewKeys("one").For("mail").Open(sealed); err != nil || string(plain) != "link" || !key.Verify("link", signature) {
		t.Fatalf("the same key got %q, %v", plain, err)
	}
	for _, other := range []Key{NewKeys("two").For("mail"), NewKeys("one").For("totp")} {
		if _, err := other.Open(sealed); err == nil || other.Verify("link", signature) {
			t.Error("another key opened or verified it")
		}
	}
	if _, err := key.Open(sealed[:5]); err == nil || key.Verify("other", signature) {
		t.Error("changed data passed")
	}
}
