package markup

import (
	"regexp"
	"strconv"
	"strings"
)

// Qualify returns Markdown with repo before each bare reference to a number up to last.
func (p *Parser) Qualify(body, repo string, last int64) string {
	candidates := regexp.MustCompile(`(?i)(\\?#|GH-)([1-9][0-9]*)`).FindAllStringSubmatchIndex(body, -1)
	bare := p.referencesAmong(body, candidates, "")
	return replaceEach(body, candidates, func(i int, sign, number string) string {
		switch value, err := strconv.ParseInt(number, 10, 64); {
		case !bare[i] || err != nil || value > last:
			return sign + number
		case strings.TrimRight(body[:candidates[i][0]], ".-/") != body[:candidates[i][0]]: // which would become part of the owner's name
			return " " + repo + "#" + number
		}
		return repo + "#" + number
	})
}

// RenameReferences returns Markdown in which each reference that names the repository from, as
// "acme/api#12" or by a URL, names the repository to.
func (p *Parser) RenameReferences(body, from, to string) string {
	pattern := regexp.MustCompile(`((?i:` + regexp.QuoteMeta(from) + `)(?:#|/issues/|/pulls?/))([1-9][0-9]*)`)
	candidates := pattern.FindAllStringSubmatchIndex(body, -1)
	named := p.referencesAmong(body, candidates, from)
	return replaceEach(body, candidates, func(i int, start, number string) string {
		if !named[i] {
			return start + number
		}
		return to + start[len(from):] + number
	})
}

// referencesAmong reports which candidates are references into repo.
func (p *Parser) referencesAmong(body string, candidates [][]int, repo string) map[int]bool {
	found := map[int]bool{}
	for i, reference := range p.probe(body, candidates) {
		found[i] = strings.EqualFold(reference.fullName(), repo)
	}
	return found
}

// probe returns, by index, the candidates that are references, and not code or a part of something else.
// It gives each candidate a number of its own and asks the parser, so the references do not have their real numbers.
func (p *Parser) probe(body string, candidates [][]int) map[int]Reference {
	const firstProbe = 100_000_000 // above any real number
	if len(candidates) == 0 {
		return nil
	}
	numbered := replaceEach(body, candidates, func(i int, sign, _ string) string { return sign + strconv.Itoa(firstProbe+i) })
	found := map[int]Reference{}
	for _, reference := range p.Parse(numbered, Context{}).References() {
		found[int(reference.Number-firstProbe)] = reference
	}
	return found
}

func replaceEach(body string, matches [][]int, with func(i int, sign, number string) string) string {
	var out strings.Builder
	done := 0
	for i, match := range matches {
		out.WriteString(body[done:match[0]] + with(i, body[match[2]:match[3]], body[match[4]:match[5]]))
		done = match[1]
	}
	return out.String() + body[done:]
}
