package markup

import (
	"strconv"
	"strings"

	"forge/models"
)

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
