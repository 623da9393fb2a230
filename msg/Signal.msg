# What one of the map's signals shows.

string id
string state                # red, yellow, green, green_yield, off or unknown
