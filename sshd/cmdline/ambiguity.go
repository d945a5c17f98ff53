package cmdline

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// unquotedText is the value of a text flag or an argument whose quotes did not reach the server.
// Nothing marks its end, so any flag after it may have been meant as part of the text.
type unquotedText struct {
	param *Param
	long  bool // its flag was written as --title, not -t
	text  string
	end   int // the index of the word after it
}

// hasSeveralWords reports whether the text has a space, or uses a script without spaces between words, such as Chinese.
func (t unquotedText) hasSeveralWords() bool {
	return strings.ContainsAny(t.text, spaces) || strings.ContainsFunc(t.text, func(c rune) bool {
		return unicode.In(c, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar, unicode.Tibetan)
	})
}

// checkFlagAfterText returns an error if the next word, parsed as the given flag, could also be part of an earlier unquoted text.
func (r *reader) checkFlagAfterText(flag *Param) error {
	word := r.line.word(r.at)
	if flag == nil {
		return nil
	}
	if len(r.unquoted) == 0 {
		// An argument is unlikely to contain a --switch, so "milestone delete Version 1 --yes" is not ambiguous.
		if r.multiWordArg != nil && flag.Kind == Switch && !isLong(word) {
			return r.refuseAmbiguous(*r.multiWordArg, writeInFull(flag))
		}
		return nil
	}
	first, last := r.unquoted[0], r.unquoted[len(r.unquoted)-1]
	prose := slices.IndexFunc(r.unquoted, unquotedText.hasSeveralWords)
	switch {
	case flag.Kind == Switch && (!isLong(word) || flag.Given()):
		return r.refuseAmbiguous(last, putFirst(flag, first))
	case flag.IsRisky && prose >= 0:
		return r.refuseAmbiguous(r.unquoted[prose], putFirst(flag, first))
	case flag.ErasesIfEmpty && prose >= 0 && r.lacksValue():
		return r.refuseAmbiguous(r.unquoted[prose], putFirst(&Param{Name: flag.Name, Placeholder: `""`}, first))
	case !isLong(word) && flag.Short != "R" && last.long:
		return r.refuseAmbiguous(last, writeInFull(flag))
	}
	return nil
}

// lacksValue reports whether the flag in the next word has no value.
func (r *reader) lacksValue() bool {
	_, attached, _ := strings.Cut(r.line.word(r.at), "=")
	return attached == "" && (r.at+1 == len(r.line.words) || r.isFlag(r.line.word(r.at+1)))
}

func writeInFull(flag *Param) string {
	return fmt.Sprintf("As a flag, write it in full: --%s in place of -%s", flag.Name, flag.Short)
}

func putFirst(flag *Param, first unquotedText) string {
	written := strings.TrimSpace(flag.Name + " " + flag.Placeholder)
	return fmt.Sprintf("As a flag, put it before the text: --%s --%s %s", written, first.param.Name, quoteForShell(excerpt(first.text)))
}

// help handles --help. After a text of several words it is ambiguous: showing help and exiting with 0 would silently drop the text.
func (r *reader) help() error {
	if prose := slices.IndexFunc(r.unquoted, unquotedText.hasSeveralWords); prose >= 0 {
		return r.refuseAmbiguous(r.unquoted[prose], "As a flag, give it alone: "+r.line.word(r.at))
	}
	return ErrHelp
}

// isGitHubOnly reports whether word is a flag that only gh has.
func (r *reader) isGitHubOnly(word string) bool {
	name, _, _ := strings.Cut(word, "=")
	return isLong(name) && slices.Contains(r.GitHubOnly, name[len("--"):])
}

// refuseGitHubOnly refuses a gh-only flag that appears inside another flag's text. first is the index of that text's first word.
func (r *reader) refuseGitHubOnly(flag *Param, first int) error {
	_, attached, _ := strings.Cut(r.line.word(first-1), "=")
	text := attached + r.line.source[r.line.words[first-1].end:r.line.words[r.at-1].end]
	before := unquotedText{param: flag, text: strings.TrimLeft(text, spaces), end: r.at}
	return r.refuseAmbiguous(before, "As a flag, it is one of gh's that Forge does not have. Leave it out if you can do without it.")
}

// refuseAmbiguous returns the error for a next word that could be a flag or text. The error shows how to write each meaning.
func (r *reader) refuseAmbiguous(before unquotedText, asFlag string) error {
	// If the word is text, the text most likely continues up to the next long flag or -R.
	last := r.at
	for last+1 < len(r.line.words) && !r.endsText(r.line.word(last+1)) {
		last++
	}
	whole := before.text + r.line.source[r.line.words[before.end-1].end:r.line.words[last].end]
	owner, lead := before.param.Name, ""
	if slices.Contains(r.Flags, before.param) {
		owner = "--" + owner
		lead = owner + " "
	}
	asText := `As text, send it with "git forge", which keeps your shell's quotes.`
	if quoted, ok := quoteForServer(excerpt(strings.TrimLeft(whole, spaces))); ok {
		asText = "As text, add quotes that reach the server: " + lead + quoteForShell(quoted)
	}
	return &UsageError{
		Message: fmt.Sprintf("Nothing was done: %s could be a flag or a part of the text of %s, since ssh drops your shell's quotes.",
			shorten(r.line.word(r.at)), owner),
		Alternatives: []string{asFlag, asText},
	}
}

func (r *reader) endsText(word string) bool {
	return r.isFlag(word) && (isLong(word) || strings.HasPrefix(word, "-R"))
}
