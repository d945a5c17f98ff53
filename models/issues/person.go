package issues

import "forge/models"

// PersonSQL selects, as a models.Person, the user whose id the expression gives. It is null for a deleted account.
// The keys are that type's fields.
func PersonSQL(id string) string {
	return `(SELECT json_build_object('ID', u.id, 'Login', u.login, 'Name', u.name, 'Avatar', u.avatar) FROM users u WHERE u.deleted_at IS NULL AND u.id = ` + id + `)`
}

// Shown completes what PersonSQL read: with the imported login if there is one, and else as a ghost.
func Shown(person models.Person, importedLogin string) models.Person {
	switch {
	case person.ID != 0:
		return person
	case importedLogin != "":
		return models.Person{Login: importedLogin, Imported: true}
	}
	return models.Ghost()
}
