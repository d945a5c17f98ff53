package settings

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/text"
)

const (
	prefix     = "FORGE_"
	fileSuffix = "_FILE"
	envFile    = prefix + "ENV_FILE"
)

// variables returns the names under which a setting can be given.
func (row setting) variables() []string {
	if row.secret {
		return []string{prefix + row.name, prefix + row.name + fileSuffix}
	}
	return []string{prefix + row.name}
}

func flagName(variable string) string {
	return strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(variable, prefix), "_", "-"))
}

// Register adds a flag for each setting. Limits and _FILE forms are left out of the help, which they would swamp.
func Register(flags *pflag.FlagSet) {
	flags.String(flagName(envFile), "", "File of NAME=value lines to read settings from")
	for _, row := range new(Settings).table() {
		for i, variable := range row.variables() {
			flags.String(flagName(variable), row.initial, row.meaning)
			flags.Lookup(flagName(variable)).Hidden = i > 0 || isLimit(row)
		}
	}
}

// A source holds the settings from one place, such as the flags or the environment, keyed by variable name.
type source map[string]entry

type entry struct {
	value string
	label string // names the setting's origin in messages
}

// Load reads each setting from the first source that has it: flags, environ, the environment file, or its default. It reports all invalid
// values at once. The warnings are about unknown names, and are returned even with an error.
func Load(flags *pflag.FlagSet, environ []string) (s *Settings, warnings []string, err error) {
	sources := []source{fromFlags(flags), fromEnvironment(environ)}
	if path, _, _ := lookup(sources, []string{envFile}); path.value != "" {
		file, err := readEnvFile(path.value)
		if err != nil {
			return nil, nil, err
		}
		sources = append(sources, file)
	}
	s = &Settings{}
	known := []string{envFile}
	for _, row := range s.table() {
		known = append(known, row.variables()...)
		err = errors.Join(err, row.load(sources))
	}
	warnings = unknownNames(sources[1:], known)
	if err == nil {
		err = s.checkCombinations()
	}
	if err != nil {
		return nil, warnings, err
	}
	return s, warnings, nil
}

func fromFlags(flags *pflag.FlagSet) source {
	found := source{}
	flags.Visit(func(flag *pflag.Flag) {
		found[prefix+strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))] = entry{strings.TrimSpace(flag.Value.String()), "--" + flag.Name}
	})
	return found
}

func fromEnvironment(environ []string) source {
	found := source{}
	for _, pair := range environ {
		if name, value, _ := strings.Cut(pair, "="); strings.HasPrefix(name, prefix) {
			found[name] = entry{strings.TrimSpace(value), name}
		}
	}
	return found
}

// lookup finds one of a setting's variables. An empty value counts as unset, because Compose and systemd pass unset variables that way.
func lookup(sources []source, variables []string) (found entry, isFile bool, err error) {
	for _, source := range sources {
		for i, variable := range variables {
			given := source[variable]
			if given.value == "" {
				continue
			}
			if found.value != "" {
				return entry{}, false, fmt.Errorf("%s and %s are both set. Keep one", found.label, given.label)
			}
			found, isFile = given, i > 0
		}
		if found.value != "" {
			break
		}
	}
	return found, isFile, nil
}

func (row setting) load(sources []source) error {
	given, isFile, err := lookup(sources, row.variables())
	if err != nil {
		return err
	}
	if isFile {
		path := given.value
		if given.value, err = ReadFile(path); err != nil {
			return fmt.Errorf("%s: %w", given.label, err)
		}
		given.value = strings.TrimSpace(given.value)
		if given.value == "" {
			return fmt.Errorf("%s: %s is empty", given.label, path)
		}
	}
	if given.value == "" {
		given = entry{row.initial, prefix + row.name}
	}
	if given.value == "" {
		return nil
	}
	switch err := row.set(given.value); {
	case err == nil:
		return nil
	case row.secret:
		return fmt.Errorf("%s: %w", given.label, err)
	default:
		return fmt.Errorf("%s is %q: %w", given.label, given.value, err)
	}
}

// ReadFile reads a small text file, whatever its encoding and line endings.
func ReadFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	return text.Read(file, models.MiB, path)
}

func unknownNames(sources []source, known []string) (warnings []string) {
	// Suggestions compare names without FORGE_, since that shared prefix would make any two short names look alike.
	short := collect.Map(known, func(variable string) string { return strings.TrimPrefix(variable, prefix) })
	for _, source := range sources {
		for _, variable := range slices.Sorted(maps.Keys(source)) {
			if slices.Contains(known, variable) {
				continue
			}
			warning := source[variable].label + " is not a setting, and is ignored."
			if nearest, ok := text.Nearest(strings.TrimPrefix(strings.ToUpper(variable), prefix), short); ok {
				warning += " Did you mean " + prefix + nearest + "?"
			}
			warnings = append(warnings, warning)
		}
	}
	return warnings
}
