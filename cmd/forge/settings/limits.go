package settings

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"forge/models"
)

const limitPrefix = "LIMIT_"

func isLimit(row setting) bool { return strings.HasPrefix(row.name, limitPrefix) }

func limitSetting(limit models.Limit) setting {
	row := setting{name: limitPrefix + limit.Name, meaning: limit.Meaning, initial: strconv.Itoa(limit.Default), set: into(limit.Value, count)}
	if strings.HasSuffix(limit.Name, "_BYTES") {
		row.set = into(limit.Value, size)
		if short := strings.ReplaceAll(models.FormatBytes(limit.Default), " ", ""); !strings.Contains(short, ".") {
			row.initial = short
		}
	}
	return row
}

// wholeNumber allows groups of three digits only, so that "1,5" is not read as 15.
var wholeNumber = regexp.MustCompile(`^(\d+|[1-9]\d{0,2}([,_' \x{A0}\x{202F}]\d{3})+)$`)

// maxLimit keeps sums and products of limits far from overflow.
const maxLimit = 1 << 50

func count(value string) (int, error) {
	digits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, value)
	n, err := strconv.Atoi(digits)
	if err != nil || n < 1 || n > maxLimit || !wholeNumber.MatchString(value) {
		return 0, errors.New("expected a whole number above 0, such as 500")
	}
	return n, nil
}

func size(value string) (int, error) {
	value = strings.ToLower(value)
	number := strings.TrimRight(value, "abcdefghijklmnopqrstuvwxyz")
	unit := map[string]int{
		"": 1, "b": 1, "bytes": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9,
		"k": models.KiB, "m": models.MiB, "g": models.GiB, "kib": models.KiB, "mib": models.MiB, "gib": models.GiB,
	}[value[len(number):]]
	n, err := count(strings.TrimSpace(number))
	if err != nil || unit == 0 || n > maxLimit/unit {
		return 0, errors.New("expected a whole number of bytes above 0, or one with a unit, such as 512KiB, 25MiB or 2GiB")
	}
	return n * unit, nil
}
