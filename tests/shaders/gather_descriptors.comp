#version 450
// Copies the first word behind each descriptor.
layout(local_size_x = 1) in;
layout(set = 0, binding = 0) buffer Results {
    uint results[];
};
layout(set = 1, binding = 0) readonly buffer First {
    uint word;
} first[2];
layout(set = 1, binding = 2) readonly buffer Second {
    uint word;
} second[2];
layout(set = 1, binding = 3) uniform Inline {
    uvec4 words;
} inline_block;
layout(set = 1, binding = 4) uniform Dynamic {
    uint word;
} dynamic;

void main()
{
    uint words[] = {first[0].word,         first[1].word,         second[0].word, second[1].word,
                    inline_block.words[0], inline_block.words[3], dynamic.word};
    for (int i = 0; i < words.length(); i++)
        results[i] = words[i];
}
