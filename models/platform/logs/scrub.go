package logs

import (
	"log/slog"
	"regexp"
	"strings"

	"forge/models/platform/collect"
)

// A scrubber redacts URLs and tokens. Forge's own code logs no secrets, but libraries quote whole URLs in their errors.
type scrubber struct{ url, token *regexp.Regexp }

func newScrubber() scrubber {
	return scrubber{
		url:   regexp.MustCompile(`://(?:[^\s"]*@)?([\w.:\[\]-]*)([^\s"]*)`),
		token: regexp.MustCompile(`forge_[a-z0-9]{20,}`),
	}
}

// text cuts each URL to its scheme and host, and each token to its prefix. A URL's path or query can be as secret as a password.
func (s scrubber) text(text string) string {
	if strings.Contains(text, "://") {
		text = s.url.ReplaceAllStringFunc(text, func(url string) string {
			parts := s.url.FindStringSubmatch(url)
			if len(parts[2]) > 1 {
				parts[2] = "/…"
			}
			return "://" + parts[1] + parts[2]
		})
	}
	if strings.Contains(text, "forge_") {
		text = s.token.ReplaceAllLiteralString(text, "forge_…")
	}
	return text
}

func (s scrubber) attr(attr slog.Attr) slog.Attr {
	switch value := attr.Value.Resolve(); value.Kind() {
	case slog.KindString, slog.KindAny:
		if text := value.String(); s.text(text) != text {
			return slog.String(attr.Key, s.text(text))
		}
	case slog.KindGroup:
		return slog.GroupAttrs(attr.Key, collect.Map(value.Group(), s.attr)...)
	}
	return attr
}
