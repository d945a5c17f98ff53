package stats

import (
	"slices"
	"strings"
	"unicode"

	"forge/models/platform/text"
)

const (
	// licenceSampleBytes is how many bytes of a licence file are read, which is enough to identify it.
	licenceSampleBytes = 4096
	otherLicence       = "Other"
)

func isLicenceFile(file string) bool {
	name := strings.ToLower(file)
	if i := strings.IndexAny(name, ".-_"); i >= 0 {
		name = name[:i]
	}
	return !strings.Contains(file, "/") && slices.Contains([]string{"license", "licence", "copying", "unlicense"}, name)
}

// identifyLicence returns the SPDX identifier of the first licence whose phrases are all in the text.
func identifyLicence(start []byte) string {
	content, err := text.Decode(start, "The licence")
	if err != nil {
		content = string(start)
	}
	words := " " + strings.Join(strings.FieldsFunc(strings.ToLower(content), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	}), " ") + " "
	const bsd = "redistribution and use in source and binary forms"
	for _, licence := range [][]string{
		{"AGPL-3.0", "gnu affero general public license version 3"},
		{"LGPL-3.0", "gnu lesser general public license version 3"},
		{"LGPL-2.1", "gnu lesser general public license version 2 1"},
		{"GPL-3.0", "gnu general public license version 3"},
		{"GPL-2.0", "gnu general public license version 2"},
		{"MPL-2.0", "mozilla public license version 2 0"},
		{"EPL-2.0", "eclipse public license v 2 0"},
		{"Apache-2.0", "apache license version 2 0"},
		{"BSL-1.0", "boost software license version 1 0"},
		{"CC0-1.0", "cc0 1 0 universal"},
		{"Unlicense", "free and unencumbered software released into the public domain"},
		{"MIT", "permission is hereby granted free of charge", "shall be included in all copies or substantial portions"},
		{"ISC", "distribute this software for any purpose with or without fee", "provided that the above copyright notice"},
		{"0BSD", "distribute this software for any purpose with or without fee"},
		{"BSD-4-Clause", bsd, "all advertising materials"},
		{"BSD-3-Clause", bsd, "endorse or promote products"},
		{"BSD-2-Clause", bsd},
		{"Zlib", "altered source versions must be plainly marked as such"},
	} {
		if !slices.ContainsFunc(licence[1:], func(phrase string) bool { return !strings.Contains(words, " "+phrase+" ") }) {
			return licence[0]
		}
	}
	return otherLicence
}
