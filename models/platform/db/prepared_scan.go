package db

import (
	"context"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"forge/models/platform/meter"
)

func scanRows[Row any](ctx context.Context, db *bun.DB, rows pgx.Rows) (found []Row, err error) {
	defer rows.Close()
	var columns []column
	for rows.Next() {
		if err := meter.Charge(ctx, rowBytes(reflect.TypeFor[Row](), rows.RawValues())); err != nil {
			return nil, err
		}
		switch len(found) {
		case 0:
			columns = columnsOf(db, reflect.TypeFor[Row](), rows.FieldDescriptions())
		case 1:
			found = slices.Grow(found, 30) // more than one row is mostly a page
		}
		found = append(found, *new(Row))
		row, types := reflect.ValueOf(&found[len(found)-1]).Elem(), rows.Conn().TypeMap()
		for i, raw := range rows.RawValues() {
			if err := columns[i].scan(types, raw, row); err != nil {
				return nil, fmt.Errorf("column %s: %w", columns[i].Name, err)
			}
		}
	}
	return found, rows.Err()
}

// rowBytes is about the memory that a row takes once it is scanned.
func rowBytes(row reflect.Type, values [][]byte) int {
	if row.Kind() == reflect.Pointer {
		row = row.Elem()
	}
	size := int(row.Size())
	for _, value := range values {
		size += len(value)
	}
	return size
}

// A column knows where its values go, so that this is worked out once and not for every row.
type column struct {
	*pgconn.FieldDescription

	path     []int // to its field; empty for a row that is one value
	fromText schema.ScannerFunc
	plan     pgtype.ScanPlan
}

func columnsOf(db *bun.DB, row reflect.Type, described []pgconn.FieldDescription) []column {
	if row.Kind() == reflect.Pointer {
		row = row.Elem()
	}
	if row.Kind() != reflect.Struct || row == reflect.TypeFor[time.Time]() {
		return []column{{FieldDescription: &described[0], fromText: schema.Scanner(row)}}
	}
	table, columns := db.Table(row), make([]column, len(described))
	for i := range described {
		columns[i].FieldDescription = &described[i]
		if field := table.LookupField(described[i].Name); field != nil {
			columns[i].path, columns[i].fromText = field.Index, field.Scan
		}
	}
	return columns
}

// scan leaves to pgx what comes in binary, and the rest to Bun, which also reads JSON into structs.
func (c *column) scan(types *pgtype.Map, raw []byte, row reflect.Value) error {
	if raw == nil || c.fromText == nil {
		return nil
	}
	target := row
	for _, index := range c.path {
		if target.Kind() == reflect.Pointer && target.IsNil() {
			target.Set(reflect.New(target.Type().Elem()))
		}
		target = reflect.Indirect(target).Field(index)
	}
	switch {
	case c.Format == pgx.BinaryFormatCode && c.DataTypeOID == pgtype.Int8OID && target.Kind() == reflect.Int64: // half of all columns
		target.SetInt(int64(binary.BigEndian.Uint64(raw)))
		return nil
	case c.Format == pgx.BinaryFormatCode:
		address := target.Addr().Interface()
		if c.plan == nil {
			c.plan = types.PlanScan(c.DataTypeOID, c.Format, address)
		}
		return c.plan.Scan(raw, address)
	case target.Kind() == reflect.String:
		target.SetString(string(raw))
		return nil
	}
	return c.fromText(target, raw)
}
