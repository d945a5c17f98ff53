package git

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"forge/models/platform/collect"
)

const (
	accepted  = "ignore"
	malformed = "warn" // git continues, and Forge then rejects each object that an administrator has not allowed
	refused   = "error"
)

// fsckSeverity returns the severity that Forge gives one of git fsck's checks. It is explicit because git's
// defaults vary between versions.
func fsckSeverity(check string) string {
	switch check {
	// Paths and settings that can harm whoever checks them out.
	case "emptyName", "fullPathname", "hasDot", "hasDotdot", "hasDotgit",
		"gitattributesBlob", "gitattributesLarge", "gitattributesLineLength", "gitattributesMissing",
		"gitmodulesBlob", "gitmodulesLarge", "gitmodulesMissing", "gitmodulesName", "gitmodulesPath",
		"gitmodulesSymlink", "gitmodulesUpdate", "gitmodulesUrl":
		return refused
	// Objects that git cannot read.
	case "badObjectSha1", "badParentSha1", "badTree", "badTreeSha1", "badType", "missingObject", "missingTag", "missingTagEntry",
		"missingTree", "missingType", "missingTypeEntry", "nulInHeader", "unknownType", "unterminatedHeader":
		return refused
	// Mistakes made by old tools. Git can read these objects, but they confuse some of its commands.
	case "duplicateEntries", "missingAuthor", "missingCommitter", "multipleAuthors", "nullSha1", "treeNotSorted":
		return malformed
	}
	// All other checks either find harmless oddities, such as a bad time zone, or were added after git 2.39.
	return accepted
}

// checkObjects makes git run fsck on each object that it receives. section is "receive" or "fetch".
func (c *command) checkObjects(section literal) error {
	checks, err := c.repo.store.fsckChecks()
	if err != nil {
		return err
	}
	c.set(section+".fsckObjects", "true")
	for _, check := range checks {
		c.set(section+".fsck."+literal(check), fsckSeverity(check))
	}
	return nil
}

// fsckChecks is listFsckChecks, cached after its first success.
func (s *Store) fsckChecks() (checks []string, err error) {
	s.fsckMutex.Lock()
	defer s.fsckMutex.Unlock()
	if s.fsckKnown == nil {
		s.fsckKnown, err = s.listFsckChecks()
	}
	return s.fsckKnown, err
}

// listFsckChecks asks git which checks have a configurable severity. Configuring any other check is a fatal error in git.
func (s *Store) listFsckChecks() (checks []string, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	output, err := s.placeholderRepo().command("help", "--config").output(ctx, nil)
	if err != nil {
		return nil, err
	}
	for key := range strings.FieldsSeq(string(output)) {
		if check, ok := strings.CutPrefix(key, "receive.fsck."); ok && check != "skipList" {
			checks = append(checks, check)
		}
	}
	if !slices.Contains(checks, "hasDotgit") {
		return nil, fmt.Errorf("%s help --config does not list the checks of git fsck", s.program)
	}
	for {
		fixed := s.unconfigurableCheck(ctx, checks)
		if fixed < 0 {
			return checks, nil
		}
		checks = slices.Delete(checks, fixed, fixed+1)
	}
}

// unconfigurableCheck returns the index of a check whose severity git refuses to lower, or -1. A future git may add such a check.
func (s *Store) unconfigurableCheck(ctx context.Context, checks []string) int {
	settings := collect.Map(checks, func(check string) string { return check + "=" + fsckSeverity(check) })
	// This always fails, because it is given no pack. Only the error message matters.
	_, err := s.placeholderRepo().command("index-pack").option("--strict", strings.Join(settings, ",")).output(ctx, nil)
	message := strings.ToLower(fmt.Sprint(err))
	return slices.IndexFunc(checks, func(check string) bool { return strings.Contains(message, "cannot demote "+strings.ToLower(check)+" ") })
}

// placeholderRepo returns a placeholder Repo for running commands that need no repository.
func (s *Store) placeholderRepo() *Repo { return &Repo{store: s, dir: s.dir} }
