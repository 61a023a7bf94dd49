package delta

import (
	"slices"
	"strings"
	"unicode"
)

// The names that common tools give to each role, written as fold writes them. Where a
// role is ranked, the likeliest comes first.
var (
	// deviceNames name a device wherever they stand.
	deviceNames = []string{
		"entityid", "devicename", "sensorname", "stationname", "nodename", "devicefriendlyname", "friendlyname",
		"deveui", "deviceeui", "devid", "ieeeaddr", "ieeeaddress", "thingname", "thingid", "loggerid", "meterid",
	}
	// hostNames may also be a mere category, in a table without times.
	hostNames = []string{
		"assetid", "machineid", "entity", "node", "logger", "meter", "machine", "asset", "mac", "macaddress",
		"serial", "serialnumber", "imei", "clientid", "topic", "series", "instance", "hostname", "host",
	}
	stampNames = []string{
		"measuredat", "observedat", "recordedat", "sampledat", "loggedat", "eventtime", "phenomenontime",
		"lastchanged", "lastupdated", "lastupdatedts", "lastreported", "lastseen", "createdat", "receivedat", "publishedat", "updatedat",
		"timeutc", "datetimeutc", "timestamputc", "dateutc", "utc", "unixtime", "unixtimestamp", "timestampms", "epoch", "tst",
	}
	counterNames = []string{
		"#", "fcnt", "fcntup", "fcntdown", "framecounter", "entryid", "record", "recordid", "recordno", "recordnumber", "recno", "recnum",
		"seq", "seqno", "seqnr", "seqnum", "seqnumber", "sequence", "sequenceno", "sequencenumber", "measurementsequencenumber",
		"counter", "msgid", "messageid", "packetid", "rownumber", "rownum", "linenumber",
	}
	// counterWords make a name that of a counter only if its column counts.
	counterWords = []string{
		"seq", "sequence", "record", "rec", "rn", "entry", "index", "idx", "counter", "cnt", "count", "no", "nr", "num", "number",
		"row", "line", "sample", "scan", "frame", "packet", "pkt", "msg", "message", "tick", "id",
	}
	metricNames = []string{"metric", "metricname", "field", "fieldname", "variable", "parameter", "param", "measurement", "measure", "measurename", "quantity"}
	// kindNames may also name a row, or a category.
	kindNames  = []string{"name", "type", "key", "kind", "sensor", "sensortype", "channel", "tag", "property", "attribute", "signal", "datapoint"}
	valueNames = []string{"value", "val", "v", "reading", "metricvalue", "measurevalue"}

	senMLLabels = []string{"bn", "bt", "bu", "bv", "bs", "bver", "n", "u", "v", "vs", "vb", "vd", "s", "t", "ut"}
)

// A Likelihood is how much a name alone says of a column's role.
type Likelihood uint8

// The likelihoods.
const (
	Never   Likelihood = iota
	Perhaps            // if the column's cells bear it out
	Surely             // unless they speak against it
)

// A Name is a column's name, perhaps dotted, as a clue to its role.
type Name struct {
	last       string // after the last dot, as written
	leaf, pair string // folded: the last part, and the last two
	depth      int
}

// ParseName takes a name apart.
func ParseName(name string) Name {
	name = strings.TrimRight(name, ".") // as in "No."
	dot := strings.LastIndexByte(name, '.')
	n := Name{last: name[dot+1:], leaf: fold(name[dot+1:]), depth: strings.Count(name, ".")}
	if dot >= 0 {
		n.pair = fold(name[strings.LastIndexByte(name[:dot], '.')+1:dot]) + n.leaf
	}
	return n
}

// rankIn returns the name's place in the lists, taken as one, or −1.
func (n Name) rankIn(lists ...[]string) int {
	offset := 0
	for _, list := range lists {
		if i := slices.IndexFunc(list, func(name string) bool { return name == n.leaf || name == n.pair }); i >= 0 {
			return offset + i
		}
		offset += len(list)
	}
	return -1
}

// rankStep is more than the length of any list of names.
const rankStep = 100

// DeviceRank orders the names that may be a device's: of several, the lowest rank is
// the id. It is −1 for any other name.
func (n Name) DeviceRank() int {
	// A nested "id" may be that of anything: a message, a gateway or a probe.
	if rank := n.rankIn(idNames[1:6], deviceNames, idNames[7:], hostNames); rank >= 0 {
		return rank + n.depth*rankStep
	}
	if IsID(n.leaf) {
		return (MaxDepth + n.depth) * rankStep
	}
	return -1
}

// IsDevice reports whether the name is a device's even in a table without times.
func (n Name) IsDevice() bool { return n.rankIn(deviceNames) >= 0 }

// StampRank is DeviceRank for the time.
func (n Name) StampRank() int {
	if rank := n.rankIn(timeNames, stampNames); rank >= 0 {
		return rank + n.depth*rankStep
	}
	return -1
}

// SaysDate reports whether digits under this name are likelier a date than a count.
func (n Name) SaysDate() bool {
	return n.leaf == "day" || slices.ContainsFunc([]string{"date", "datum", "yyyy"}, func(word string) bool { return strings.Contains(n.leaf, word) })
}

// Counter says whether the name is that of a counter of messages or records.
func (n Name) Counter() Likelihood {
	switch {
	case slices.Contains(counterNames, n.leaf):
		return Surely
	case slices.ContainsFunc(words(n.last), func(word string) bool { return slices.Contains(counterWords, word) }):
		return Perhaps
	}
	return Never
}

// Metric says whether the name is that of a long table's column of names.
func (n Name) Metric() Likelihood {
	switch {
	case slices.Contains(metricNames, n.leaf):
		return Surely
	case slices.Contains(kindNames, n.leaf):
		return Perhaps
	}
	return Never
}

// IsValue reports whether the name is that of a long table's column of values.
func (n Name) IsValue() bool { return slices.Contains(valueNames, n.leaf) }

// IsSenMLLabel reports whether key is one of those of RFC 8428.
func IsSenMLLabel(key string) bool { return slices.Contains(senMLLabels, key) }

// words splits msg_count and msgCount alike.
func words(name string) []string {
	var spaced strings.Builder
	var before rune
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(before) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		before = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// IDParts returns the columns that a spec's id lists.
func IDParts(id string) []string {
	parts := strings.Split(id, ",")
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	return parts
}
