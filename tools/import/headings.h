// The headings that several tables share.
#pragma once

#include "tools/import/csv.h"

namespace relight::import {

inline const Headings first_end{"a",     "from",  "source", "src",      "nodea",      "anode",  "node1",
                                "sitea", "asite", "aend",   "fromnode", "sourcenode", "origin", "start"};
inline const Headings second_end{"b",     "z",      "to",         "target",         "destination", "dst",
                                 "dest",  "nodeb",  "nodez",      "bnode",          "znode",       "node2",
                                 "siteb", "sitez",  "bsite",      "zsite",          "bend",        "zend",
                                 "end",   "tonode", "targetnode", "destinationnode"};

}  // namespace relight::import
