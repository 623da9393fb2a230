"""The rules of the road. Each says where the ego must wait, if it must."""
