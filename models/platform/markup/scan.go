package markup

import (
	"net/url"
	"strconv"
	"strings"

	"forge/models"
)

// opaque replaces code and links in the scanned text. It is never part of a span, and separates the text on either side.
const opaque = '\x00'

type spanKind uint8

const (
	referenceSpan spanKind = iota
	mentionSpan
	urlSpan
	mailSpan
)

// span is a reference, mention, URL or mail address, with its byte range in the text.
type span struct {
	start, end int
	kind       spanKind
	isURL      bool // a reference written as a URL
	reference  Reference
	mention    Mention
}

// scanner finds references, mentions and bare links. Each form has a trigger character (#, @, -, : or .) from which it
// scans backward and forward. It never scans back into an earlier span, so the time is linear in the length of the text.
type scanner struct {
	site  *url.URL
	text  string
	spans []span
	floor int // where the last span ended
}

// scan finds the references, mentions, URLs and mail addresses in text. The caller has replaced code with NUL bytes (see opaque).
func scan(site *url.URL, text string) []span {
	s := scanner{site: site, text: text}
	for at := 0; at < len(text); at++ {
		var found span
		var ok bool
		switch text[at] {
		case '#':
			found, ok = s.hashReference(at)
		case '-':
			found, ok = s.ghReference(at)
		case ':', '.':
			found, ok = s.url(at)
		case '@':
			found, ok = s.mailAddress(at)
			if !ok {
				found, ok = s.mention(at)
			}
		}
		if ok {
			s.spans = append(s.spans, found)
			s.floor, at = found.end, found.end-1
		}
	}
	markClosing(text, s.spans)
	return s.spans
}

// hashReference reads #12 or owner/repo#12.
func (s *scanner) hashReference(hash int) (span, bool) {
	number, end, ok := readNumber(s.text, hash+1)
	if !ok {
		return span{}, false
	}
	found := span{start: hash, end: end, reference: Reference{Number: number}}
	if repo := s.back(hash, isRepoByte); repo < hash && repo > s.floor && s.text[repo-1] == '/' {
		found.start = s.ownerStart(repo - 1)
		owner, name := s.text[found.start:repo-1], s.text[repo:hash]
		inHostName := byteAt(s.text, found.start-1) == '.' && found.start-1 > s.floor && isAlnum(s.text[found.start-2])
		if !isOwner(owner) || len(name) > models.MaxRepoNameLength || inHostName {
			return span{}, false
		}
		found.reference.Owner, found.reference.Repo = strings.ToLower(owner), strings.ToLower(name)
	}
	return found, s.mayStart(found.start)
}

// ghReference reads GH-12.
func (s *scanner) ghReference(hyphen int) (span, bool) {
	start := hyphen - len("GH")
	if start < s.floor || !strings.EqualFold(s.text[start:hyphen], "GH") || !s.mayStart(start) {
		return span{}, false
	}
	number, end, ok := readNumber(s.text, hyphen+1)
	// In gh-12/tools#3, "gh-12" is an owner's name and not a reference.
	if slash := forward(s.text[:min(len(s.text), start+models.MaxNameLength+1)], end, isOwnerByte); byteAt(s.text, slash) == '/' {
		hash := forward(s.text, slash+1, isRepoByte)
		ok = ok && (hash == slash+1 || byteAt(s.text, hash) != '#')
	}
	return span{start: start, end: end, reference: Reference{Number: number}}, ok
}

func (s *scanner) mayStart(at int) bool {
	before := byteAt(s.text, at-1)
	return !isWordByte(before) && before != '&' && before != '/' && before != '#'
}

// mention reads @name or @org/team.
func (s *scanner) mention(at int) (span, bool) {
	before := byteAt(s.text, at-1)
	// After a slash, the @ is part of a path as in example.com/@ada, unless the slash separates two mentions as in @ada/@bob.
	if isWordByte(before) || before == '@' || before == '/' && (len(s.spans) == 0 || s.floor != at-1) {
		return span{}, false
	}
	end := nameEnd(s.text, at+1, isAlnum)
	found := Mention{Name: strings.ToLower(s.text[at+1 : end])}
	if byteAt(s.text, end) == '/' && isAlnum(byteAt(s.text, end+1)) {
		team := end + 1
		end = nameEnd(s.text, team, isWordByte)
		found.Team = strings.ToLower(s.text[team:end])
	}
	after, next := byteAt(s.text, end), byteAt(s.text, end+1)
	goesOn := isWordByte(after) || (after == '.' || after == '@') && isAlnum(next) || after == '#' && isDigit(next)
	return span{start: at, end: end, kind: mentionSpan, mention: found}, isOwner(found.Name) && !goesOn
}

func (s *scanner) mailAddress(at int) (span, bool) {
	start := s.back(at, func(c byte) bool { return isRepoByte(c) || c == '+' })
	start = forward(s.text[:at], start, func(c byte) bool { return !isWordByte(c) })
	domain := strings.TrimRight(s.text[at+1:forward(s.text, at+1, isRepoByte)], ".-_")
	end := at + 1 + len(domain)
	dot := strings.LastIndexByte(domain, '.')
	// Neither left-pad@1.3.0 nor git@example.com:acme/api is an address.
	ok := start < at && dot > 0 && !isDigit(domain[dot+1]) && (byteAt(s.text, end) != ':' || !isWordByte(byteAt(s.text, end+1)))
	return span{start: start, end: end, kind: mailSpan}, ok
}

// back returns the start of the run of accepted bytes that ends at end.
func (s *scanner) back(end int, accept func(byte) bool) int {
	for end > s.floor && accept(s.text[end-1]) {
		end--
	}
	return end
}

func (s *scanner) ownerStart(end int) int {
	start := s.back(end, isOwnerByte)
	if dash := strings.LastIndex(s.text[start:end], "--"); dash >= 0 {
		start += dash
	}
	return forward(s.text[:end], start, func(c byte) bool { return c == '-' })
}

// readNumber reads an issue number: no leading zero, and no letter or _ after it.
func readNumber(text string, start int) (number int64, end int, ok bool) {
	end = forward(text, start, isDigit)
	if end == start || text[start] == '0' || isWordByte(byteAt(text, end)) {
		return 0, end, false
	}
	number, err := strconv.ParseInt(text[start:end], 10, 64)
	return number, end, err == nil
}

// nameEnd returns the end of a run of accepted bytes with single inner hyphens.
func nameEnd(text string, start int, accept func(byte) bool) int {
	end := forward(text, start, accept)
	for end > start && byteAt(text, end) == '-' && accept(byteAt(text, end+1)) {
		end = forward(text, end+1, accept)
	}
	return end
}

func isOwner(name string) bool {
	return name != "" && len(name) <= models.MaxNameLength && nameEnd(name, 0, isAlnum) == len(name)
}

// forward returns the end of the run of accepted bytes that begins at start.
func forward(text string, start int, accept func(byte) bool) int {
	for start < len(text) && accept(text[start]) {
		start++
	}
	return start
}

// byteAt returns the byte at an offset, or a space if the offset is out of range.
func byteAt(text string, at int) byte {
	if at < 0 || at >= len(text) {
		return ' '
	}
	return text[at]
}

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}

func hasSuffixFold(text, suffix string) bool {
	return len(text) >= len(suffix) && strings.EqualFold(text[len(text)-len(suffix):], suffix)
}

func isDigit(c byte) bool     { return '0' <= c && c <= '9' }
func isLetter(c byte) bool    { return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }
func isAlnum(c byte) bool     { return isLetter(c) || isDigit(c) }
func isWordByte(c byte) bool  { return isAlnum(c) || c == '_' }
func isOwnerByte(c byte) bool { return isAlnum(c) || c == '-' }
func isRepoByte(c byte) bool  { return isWordByte(c) || c == '-' || c == '.' }
