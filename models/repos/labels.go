package repos

import "forge/models"

func defaultLabels(repoID int64) []models.Label {
	labels := []models.Label{
		{Name: "bug", Color: "d73a4a", Description: "Something is broken"},
		{Name: "documentation", Color: "0075ca", Description: "The docs need work"},
		{Name: "duplicate", Color: "cfd3d7", Description: "Already reported elsewhere"},
		{Name: "enhancement", Color: "a2eeef", Description: "A new feature or an improvement"},
		{Name: "good first issue", Color: "7057ff", Description: "A good place to start"},
		{Name: "help wanted", Color: "008672", Description: "Anyone may pick this up"},
		{Name: "invalid", Color: "e4e669", Description: "Not a real problem"},
		{Name: "question", Color: "d876e3", Description: "Asks for information"},
		{Name: "wontfix", Color: "ffffff", Description: "Will stay as it is"},
	}
	for i := range labels {
		labels[i].RepoID = repoID
	}
	return labels
}
