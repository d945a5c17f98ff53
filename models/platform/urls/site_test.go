package urls_test

import (
	"net/url"
	"strings"
	"testing"

	"forge/models/platform/urls"
)

func FuzzNoReplyAddress(f *testing.F) {
	for _, seed := range []string{"7+ada@users.noreply.github.com", "7+Ada@Users.Noreply.Forge.Test", "7@users.noreply.forge.test", "7+ada", ""} {
		f.Add(uint32(7), seed)
	}
	site := urls.Site{Web: &url.URL{Host: "forge.test:8080"}}
	f.Fuzz(func(t *testing.T, id uint32, address string) {
		if own := site.NoReplyAddress(int64(id), "ada"); site.NoReplyUserID(own) != int64(id) {
			t.Fatalf("%s does not lead back to user %d", own, id)
		}
		if site.NoReplyUserID(address) != 0 && !strings.HasSuffix(strings.ToLower(address), "@users.noreply.forge.test") {
			t.Fatalf("%q was taken for an address of this site", address)
		}
	})
}
