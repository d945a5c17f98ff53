package avatar

import (
	"bytes"
	"encoding/binary"
	"image"
)

// exifOf returns the file from the start of its EXIF data, or nothing if it has none.
func exifOf(file []byte, format string) []byte {
	const jpegMarker = "Exif\x00\x00"
	switch format {
	case "jpeg":
		_, exif, _ := bytes.Cut(file, []byte(jpegMarker))
		return exif
	case "png": // a chunk is its length, its name, its data and a checksum
		for at := 8; at+8 <= len(file); at += 12 + int(binary.BigEndian.Uint32(file[at:])) {
			if string(file[at+4:at+8]) == "eXIf" {
				return file[at+8:]
			}
		}
	case "webp": // a chunk is its name, its length and its data, padded to an even length
		for at := 12; at+8 <= len(file); at += 8 + (int(binary.LittleEndian.Uint32(file[at+4:]))+1)&^1 {
			if string(file[at:at+4]) == "EXIF" {
				return bytes.TrimPrefix(file[at+8:], []byte(jpegMarker))
			}
		}
	}
	return nil
}

// orientation returns the EXIF orientation tag, from 1 (upright) to 8, or 0 if there is none.
func orientation(exif []byte) int {
	const (
		headerSize, entrySize = 8, 12
		orientationTag        = 0x0112
	)
	if len(exif) < headerSize {
		return 0
	}
	var order binary.ByteOrder = binary.BigEndian
	if exif[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := int(order.Uint32(exif[4:]))
	if directory+2 > len(exif) {
		return 0
	}
	entries := exif[directory+2:]
	for left := order.Uint16(exif[directory:]); left > 0 && len(entries) >= entrySize; left, entries = left-1, entries[entrySize:] {
		if order.Uint16(entries) == orientationTag {
			return int(order.Uint16(entries[8:]))
		}
	}
	return 0
}

func applyOrientation(square *image.RGBA, orientation int) *image.RGBA {
	if orientation < 2 || orientation > 8 {
		return square
	}
	turned, last := image.NewRGBA(square.Rect), square.Rect.Dx()-1
	for y := range last + 1 {
		for x := range last + 1 {
			from := [...]image.Point{
				2: {last - x, y}, 3: {last - x, last - y}, 4: {x, last - y},
				5: {y, x}, 6: {y, last - x}, 7: {last - y, last - x}, 8: {last - y, x},
			}[orientation]
			turned.SetRGBA(x, y, square.RGBAAt(from.X, from.Y))
		}
	}
	return turned
}
