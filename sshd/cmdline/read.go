package cmdline

import (
	"strings"
	"unicode"

	"forge/models/platform/collect"
	"forge/models/platform/text"
)

const digits = "0123456789"

// Read fills the flags and arguments of s from line. Its error is ErrHelp or a *UsageError.
func (s *Syntax) Read(line Line) error {
	r := reader{Syntax: s, line: line}
	for r.more() {
		var err error
		switch word := line.word(r.at); {
		case r.flagsEnded || !looksLikeFlag(word):
			err = r.argument()
		case word == "--":
			r.flagsEnded = true
			r.at++
		default:
			err = r.flag()
		}
		if err != nil {
			return err
		}
	}
	return r.checkRequired()
}

type reader struct {
	*Syntax
	line       Line
	at         int    // index of the next word
	arg        int    // index in Args of the next argument to fill
	flagsEnded bool   // "--" has been read
	greedy     *Param // the last flag that took several words
	advice     string // a hint for error messages, set when a short flag ended a text and may have been meant as part of it

	unquoted     []unquotedText // the unquoted values of the text flags read so far
	multiWordArg *unquotedText  // an argument of several words, such as a label's name
}

func (r *reader) more() bool { return r.at < len(r.line.words) }

// since returns the line from a byte offset to the end of the last word that was read.
func (r *reader) since(start int) string {
	value := r.line.source[start:r.line.words[r.at-1].end]
	if r.line.exact {
		return value
	}
	return strings.TrimLeft(value, spaces)
}

func (r *reader) argument() error {
	if r.arg == len(r.Args) {
		return Usagef("Unexpected argument %q.%s", shorten(r.line.word(r.at)), r.advice)
	}
	arg, start := r.Args[r.arg], r.line.words[r.at].start
	r.at++
	for arg.Kind == Text && !r.line.exact && r.more() && (r.flagsEnded || !looksLikeFlag(r.line.word(r.at))) {
		r.at++
	}
	typed := r.since(start)
	value := r.line.unquote(typed)
	arg.values = append(arg.values, value)
	if name := (unquotedText{param: arg, text: value, end: r.at}); !r.line.exact && value == typed && name.hasSeveralWords() {
		r.multiWordArg = &name
	}
	if !arg.IsRepeated {
		r.arg++
	}
	return nil
}

func (r *reader) flag() error {
	word, start := r.line.word(r.at), r.line.words[r.at].start
	name, _, attached := strings.Cut(word, "=")
	flag, valueAt := r.find(name), len(name)+1
	if short := r.find(word[:2]); flag == nil && short != nil && short.Kind == Word {
		flag, valueAt, attached = short, len("-L"), true // as in -L5
	}
	if err := r.checkFlagAfterText(flag); err != nil {
		return err
	}
	switch {
	case flag == nil && (word == "--help" || word == "-h"):
		return r.help()
	case flag == nil:
		return r.unknown(name)
	case flag.Given() && !flag.IsRepeated && flag.Kind != Switch:
		return Usagef("--%s is given twice. To have %s in a text, put the text in quotes that reach the server: \"'like this'\".", flag.Name, name)
	case flag.Kind == Switch && attached:
		return Usagef("--%s takes no value.", flag.Name)
	}
	r.at++
	first := r.at
	if err := r.takeValue(flag, attached); err != nil {
		return err
	}
	switch {
	case attached:
		flag.typed = r.since(start + valueAt)
	case r.at > first:
		flag.typed = r.since(r.line.words[first].start)
	case flag.Kind == Word, flag.Kind == Text && r.line.exact:
		return Usagef("--%s needs a value: %s.", flag.Name, flag.Placeholder)
	default:
		// ssh drops an empty argument, so a text flag with nothing after it is empty.
		flag.typed = ""
	}
	value := r.line.unquote(flag.typed)
	flag.values = append(flag.values, value)
	if flag.Kind == Text && !flag.IsChoice && !r.line.exact && value == flag.typed {
		r.unquoted = append(r.unquoted, unquotedText{param: flag, long: isLong(word), text: value, end: r.at})
	}
	return nil
}

// takeValue moves past the words that make up the flag's value.
func (r *reader) takeValue(flag *Param, attached bool) error {
	if flag.Kind == Text && !r.line.exact {
		return r.takeText(flag)
	}
	for wanted := !attached && flag.Kind != Switch; r.more(); wanted = false {
		word := r.line.word(r.at)
		continued := !r.line.exact && strings.HasSuffix(r.line.word(r.at-1), ",")
		switch {
		case !wanted && !continued,
			flag.Kind == Fields && !looksLikeFields(r.line.unquote(word)),
			!r.line.exact && r.isFlag(word):
			return nil
		}
		r.at++
	}
	return nil
}

func (r *reader) takeText(flag *Param) error {
	for first := r.at; r.more(); r.at++ {
		word := r.line.word(r.at)
		// Texts often mention --help, so it counts as a flag only as the last word.
		if r.isFlag(word) || word == "--help" && r.at == len(r.line.words)-1 {
			if len(word) == len("-a") {
				r.advice = " If " + word + " is part of the " + flag.Name + `, put that in quotes that reach the server: "'like this'".`
			}
			break
		}
		if flag.IsChoice && r.at > first && strings.ContainsAny(word, digits) {
			break
		}
		if r.isGitHubOnly(word) {
			return r.refuseGitHubOnly(flag, first)
		}
		if meant := r.misspelledFlag(word); meant != nil {
			return Usagef("Unknown flag %s. Did you mean --%s? If it is part of the %s, put that in quotes that reach the server: \"'like this'\".",
				shorten(word), meant.Name, flag.Name)
		}
		if r.at > first {
			r.greedy = flag
		}
	}
	return nil
}

func (r *reader) find(name string) *Param {
	for _, flag := range r.Flags {
		if name == "--"+flag.Name || flag.Short != "" && name == "-"+flag.Short {
			return flag
		}
	}
	return nil
}

func (r *reader) isFlag(word string) bool {
	name, _, _ := strings.Cut(word, "=")
	return looksLikeFlag(word) && (r.find(name) != nil || r.isShortWithValue(word))
}

// isShortWithValue recognises only the forms -L5 and -Racme/api.
// Inside a text, similar words such as -L/usr/lib and -Rf are most likely another program's flags.
func (r *reader) isShortWithValue(word string) bool {
	flag, value := r.find(word[:2]), word[2:]
	if flag == nil || flag.Kind != Word {
		return false
	}
	owner, name, _ := strings.Cut(value, "/")
	if flag.Name == "repo" {
		return owner != "" && name != "" && !strings.Contains(name, "/") && !strings.Contains(owner, ".")
	}
	return flag.Name == "limit" && strings.Trim(value, digits) == ""
}

// misspelledFlag returns the flag that word is a typo of, or nil. A match fails the command, so matching is stricter than for a
// "Did you mean" hint: --lable matches --label, but --table is taken for another program's flag.
func (r *reader) misspelledFlag(word string) *Param {
	name, _, _ := strings.Cut(word, "=")
	name, long := strings.CutPrefix(name, "--")
	if !long || len(name) < 2 || strings.ContainsFunc(name, func(c rune) bool { return c != '-' && c != '_' && !unicode.IsLetter(c) }) {
		return nil
	}
	for _, flag := range r.Flags {
		if gap := len(name) - len(flag.Name); gap > 2 || gap < -2 {
			continue
		}
		if slips := text.Distance(name, flag.Name); slips <= 1 || slips == 2 && strings.HasPrefix(flag.Name, name[:2]) {
			return flag
		}
	}
	return nil
}

func (r *reader) unknown(name string) error {
	if r.isGitHubOnly(name) {
		return Usagef("Unknown flag %s. GitHub's gh has it, but Forge does not.", name)
	}
	names := collect.Map(r.Flags, func(flag *Param) string { return flag.Name })
	if meant, ok := text.Nearest(strings.TrimLeft(name, "-"), names); ok && len(name) > len("-x") {
		return Usagef("Unknown flag %s. Did you mean --%s?", name, meant)
	}
	return Usagef("Unknown flag %s.", shorten(name))
}

func (r *reader) checkRequired() error {
	for _, arg := range r.Args {
		switch {
		case arg.Given() || !arg.IsRequired:
		case r.greedy != nil:
			return Usagef("%s is missing: --%s took every word after it. Put %[1]s first, before the flags.", arg.Name, r.greedy.Name)
		default:
			return Usagef("%s is missing.", arg.Name)
		}
	}
	for _, flag := range r.Flags {
		if flag.IsRequired && !flag.Given() {
			return Usagef("--%s is required.", flag.Name)
		}
	}
	return nil
}

// looksLikeFlag is false for "-", which means standard input, and for "-1", which is a reaction.
func looksLikeFlag(word string) bool {
	return len(word) > 1 && word[0] == '-' && (word[1] < '0' || word[1] > '9')
}

func isLong(word string) bool { return strings.HasPrefix(word, "--") }

func looksLikeFields(word string) bool {
	return !strings.ContainsFunc(word, func(c rune) bool { return c != ',' && c != ' ' && !unicode.IsLetter(c) })
}

func shorten(word string) string {
	const most = 60
	if runes := []rune(word); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return word
}
