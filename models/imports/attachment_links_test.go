package imports

import (
	"net/url"
	"strings"
	"testing"

	"forge/models"
)

func TestAttachmentLinksKeepTheirForm(t *testing.T) {
	const address, local = "https://github.com/user-attachments/assets/1f3a", "/attachments/x/1f3a"
	pattern, copies := attachmentPattern("https://github.com"), map[string]*models.Attachment{address: {ID: "x", Name: "1f3a"}}
	for written, want := range map[string]string{
		"![a](@)": "![a](@)", "![a](<@>)": "![a](<@>)", "[a]: @": "[a]: @", `<img src="@">`: `<img src="@">`, "[@](@)": "[@](@)",
		"@": "[1f3a](@)", "See <@>.": "See [1f3a](@).", "(@)": "([1f3a](@))",
	} {
		got := withAttachments(pattern, strings.ReplaceAll(written, "@", address), copies)
		if want = strings.ReplaceAll(want, "@", local); got != want {
			t.Errorf("%q became %q, want %q", written, got, want)
		}
	}
}

// For any text, only uploads on GitHub's own hosts are fetched.
func FuzzAttachmentURLs(f *testing.F) {
	for _, seed := range []string{
		"https://github.com/octo/api/files/1/log.txt", "https://user-images.githubusercontent.com/1/2-a.png", "https://github.com/../../files/1/x",
		"https://github.com.example.com/user-attachments/assets/a", "https://github.com/user-attachments/assets/%2e%2e%2fsettings",
	} {
		f.Add(seed)
	}
	pattern := attachmentPattern("https://github.com")
	f.Fuzz(func(t *testing.T, body string) {
		for _, address := range pattern.FindAllString(body, -1) {
			if attachmentName(address) == "" {
				continue
			}
			parsed, err := url.Parse(address)
			if err != nil || strings.Contains(parsed.Path+"/", "/../") ||
				parsed.Host != "github.com" && !strings.HasSuffix(parsed.Host, ".githubusercontent.com") {
				t.Errorf("%q would be fetched", address)
			}
		}
	})
}
