package issue

import (
	"encoding/json"
	"reflect"
	"strconv"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/web/api"
)

// labelName is sent as a string, or as an object with a "name".
type labelName string

type labelObject struct {
	Name string `json:"name"`
}

func (labelName) Forms() []reflect.Type {
	return []reflect.Type{reflect.TypeFor[string](), reflect.TypeFor[labelObject]()}
}

func (n *labelName) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return json.Unmarshal(data, (*string)(n))
	}
	var label labelObject
	err := json.Unmarshal(data, &label)
	*n = labelName(label.Name)
	return err
}

func names(labels []labelName) []string {
	return collect.Map(labels, func(name labelName) string { return string(name) })
}

// labelList is sent as an array, or as an object with "labels".
type labelList []labelName

type labelsObject struct {
	Labels []labelName `json:"labels"`
}

func (labelList) Forms() []reflect.Type {
	return []reflect.Type{reflect.TypeFor[labelsObject](), reflect.TypeFor[[]labelName]()}
}

func (l *labelList) UnmarshalJSON(data []byte) error {
	if data[0] == '[' {
		return json.Unmarshal(data, (*[]labelName)(l))
	}
	var wrapped labelsObject
	err := json.Unmarshal(data, &wrapped)
	*l = wrapped.Labels
	return err
}

// milestoneNumber is sent as a number or as a string.
type milestoneNumber string

func (milestoneNumber) Forms() []reflect.Type {
	return []reflect.Type{reflect.TypeFor[int64](), reflect.TypeFor[string]()}
}

func (n *milestoneNumber) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(n))
	}
	var number int64
	err := json.Unmarshal(data, &number)
	*n = milestoneNumber(strconv.FormatInt(number, 10))
	return err
}

// milestoneTitle converts a milestone's number to its title, since operations identify milestones by title. "" gives "".
func milestoneTitle(c *api.Request, repo access.Repo, number string) (string, error) {
	if number == "" {
		return "", nil
	}
	id, err := strconv.ParseInt(number, 10, 64)
	if err != nil {
		return "", models.Invalid("%.40q is not the number of a milestone.", number).On("milestone")
	}
	milestone, err := c.Milestones.Get(c.Context(), repo, id)
	if err != nil {
		return "", errs.AsFieldError("milestone", err)
	}
	return milestone.Title, nil
}
