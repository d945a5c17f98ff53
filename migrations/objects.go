package migrations

import (
	"context"
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Newest returns the version of the last embedded migration.
func Newest() (int, error) {
	all, err := embedded()
	if err != nil {
		return 0, err
	}
	return all[len(all)-1].Version, nil
}

// Declared lists the database objects of one kind, such as TABLE, that the migrations create. Any other object is not Forge's.
func Declared(kind string) ([]string, error) {
	all, err := embedded()
	if err != nil {
		return nil, err
	}
	var names []string
	creation := regexp.MustCompile(`(?m)^CREATE ` + kind + ` (\w+)`)
	for _, m := range all {
		statements, err := files.ReadFile(m.file)
		if err != nil {
			return nil, err
		}
		for _, match := range creation.FindAllSubmatch(statements, -1) {
			names = append(names, string(match[1]))
		}
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

// Reset drops everything that the migrations have created, so that a restore can recreate the schema at an older version.
func Reset(ctx context.Context, db *sql.DB) error {
	return locked(ctx, db, func(tx *sql.Tx) error {
		statements := []string{`DELETE FROM schema_migrations`}
		for _, kind := range []string{"TABLE", "SEQUENCE", "FUNCTION", "TYPE"} {
			names, err := Declared(kind)
			if err != nil {
				return err
			}
			for _, name := range names {
				statements = append(statements, fmt.Sprintf(`DROP %s IF EXISTS %s CASCADE`, kind, name))
			}
		}
		_, err := tx.ExecContext(ctx, strings.Join(statements, ";"))
		return err
	})
}
