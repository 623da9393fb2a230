# What a predictor expects of the road users. Those that no future names are predicted as usual.
#
# The probabilities add up to 1. Or else futures that name the same agents are a set, whose
# probabilities do, and sets are independent.

std_msgs/Header header   # the stamp is that of the measurements that were predicted from
Future[] futures
