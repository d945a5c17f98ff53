package markup

import (
	"regexp"
	"strconv"
	"strings"
)

// Qualify returns Markdown with repo before each bare reference to a number up to last.
func (p *Parser) Qualify(body, repo string, last int64) string {
	candidates := regexp.MustCompile(`(?i)(\\?#|GH-)([1-9][0-9]*)`).FindAllStringSubmatchIndex(body, -1)
	if len(candidates) == 0 {
		return body
	}
	probe := replaceEach(body, candidates, func(i int, sign, _ string) string { return sign + strconv.Itoa(firstProbe+i) })
	bare := map[int64]bool{}
	for _, reference := range p.Parse(probe, Context{}).References() {
		if reference.Owner == "" {
			bare[reference.Number-firstProbe] = true
		}
	}
	return replaceEach(body, candidates, func(i int, sign, number string) string {
		switch value, err := strconv.ParseInt(number, 10, 64); {
		case !bare[int64(i)] || err != nil || value > last:
			return sign + number
		case strings.TrimRight(body[:candidates[i][0]], ".-/") != body[:candidates[i][0]]: // which would become part of the owner's name
			return " " + repo + "#" + number
		}
		return repo + "#" + number
	})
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
