package markup

import (
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"forge/models"
)

// url reads a bare URL. mark is the colon after its scheme, or the dot of its "www.".
func (s *scanner) url(mark int) (span, bool) {
	start, ok := urlStart(s.text, mark)
	if !ok || start < s.floor {
		return span{}, false
	}
	if reference, length, ok := issueURL(s.site, s.text[start:]); ok && !isWordByte(byteAt(s.text, start-1)) {
		return span{start: start, end: start + length, isURL: true, reference: reference}, true
	}
	end := urlEnd(s.text, mark)
	return span{start: start, end: end, kind: urlSpan}, end > mark+len("://")
}

// urlStart returns the start of the URL whose first colon or dot is at mark, if there is such a URL.
func urlStart(text string, mark int) (int, bool) {
	if text[mark] == '.' {
		start := mark - len("www")
		before := byteAt(text, start-1)
		return start, hasSuffixFold(text[:mark], "www") && isAlnum(byteAt(text, mark+1)) &&
			!isAlnum(before) && !strings.ContainsRune("./@-", rune(before))
	}
	if !strings.HasPrefix(text[mark:], "://") {
		return 0, false
	}
	start := mark
	for isAlnum(byteAt(text, start-1)) {
		start--
	}
	return start, start < mark
}

// urlEnd returns the end of the URL that contains the given offset, excluding trailing punctuation and unmatched closing brackets.
func urlEnd(text string, from int) int {
	end, depth := from, 0
	for at, r := range text[from:] {
		switch r {
		case '(', '[':
			depth++
		case ')', ']':
			depth--
		}
		if depth < 0 || r <= ' ' || strings.ContainsRune("<>\"`", r) || r >= utf8.RuneSelf && endsURL(r) {
			break
		}
		if !strings.ContainsRune("?!.,:;*_~'", r) {
			_, size := utf8.DecodeRuneInString(text[from+at:])
			end = from + at + size
		}
	}
	return end
}

func endsURL(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune("、。，；：！？（）「」『』【】《》“”‘’«»…—", r)
}

// issueURL reads the URL of one of this site's issues or pull requests from the start of text.
func issueURL(site *url.URL, text string) (reference Reference, length int, ok bool) {
	path, ok := cutOrigin(site, text)
	if !ok {
		return Reference{}, 0, false
	}
	ownerEnd := forward(path, 1, isOwnerByte)
	repoEnd := forward(path, ownerEnd+1, isRepoByte)
	if !isOwner(path[1:ownerEnd]) || byteAt(path, ownerEnd) != '/' || repoEnd == ownerEnd+1 || repoEnd-ownerEnd-1 > models.MaxRepoNameLength {
		return Reference{}, 0, false
	}
	rest, ok := cutAnyPrefix(path[repoEnd:], "/issues/", "/pull/", "/pulls/")
	if !ok {
		return Reference{}, 0, false
	}
	number, end, ok := readNumber(rest, 0)
	rest, _ = cutAnyPrefix(rest[end:], "/files", "/commits")
	rest = strings.TrimPrefix(rest, "/")
	if !ok || isWordByte(byteAt(rest, 0)) || byteAt(rest, 0) == '.' && isLetter(byteAt(rest, 1)) {
		return Reference{}, 0, false
	}
	if next := byteAt(rest, 0); next == '?' || next == '#' {
		rest = rest[urlEnd(rest, 0):]
	}
	reference = Reference{Owner: strings.ToLower(path[1:ownerEnd]), Repo: strings.ToLower(path[ownerEnd+1 : repoEnd]), Number: number}
	return reference, len(text) - len(rest), true
}

// cutOrigin strips this site's origin, with either scheme, from the start of text. It reports whether a path follows.
func cutOrigin(site *url.URL, text string) (string, bool) {
	host := strings.TrimSuffix(strings.TrimSuffix(site.Host, ":443"), ":80")
	rest, ok := cutAnyPrefix(text, "https://", "http://")
	if !ok || !hasPrefixFold(rest, host) {
		return "", false
	}
	rest, _ = cutAnyPrefix(rest[len(host):], ":443", ":80")
	return rest, strings.HasPrefix(rest, "/")
}

func cutAnyPrefix(text string, prefixes ...string) (string, bool) {
	for _, prefix := range prefixes {
		if hasPrefixFold(text, prefix) {
			return text[len(prefix):], true
		}
	}
	return text, false
}
