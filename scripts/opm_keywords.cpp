// Prints what OPM's parser knows of each item of each keyword: keyword, record, number, units and default.
#include <iostream>
#include <opm/input/eclipse/Deck/UDAValue.hpp>
#include <opm/input/eclipse/Parser/Parser.hpp>
#include <opm/input/eclipse/Parser/ParserItem.hpp>
#include <opm/input/eclipse/Parser/ParserKeyword.hpp>
#include <opm/input/eclipse/Parser/ParserRecord.hpp>

static void print_default(const Opm::ParserItem& item) {
    using Opm::type_tag;
    switch (item.hasDefault() ? item.dataType() : type_tag::unknown) {
        case type_tag::integer: std::cout << item.getDefault<int>(); break;
        case type_tag::fdouble: std::cout << item.getDefault<double>(); break;
        case type_tag::string: std::cout << item.getDefault<std::string>(); break;
        case type_tag::uda: std::cout << item.getDefault<Opm::UDAValue>(); break;
        default: break;
    }
}

int main() {
    const Opm::Parser parser;
    for (const auto& name : parser.getAllDeckNames()) {
        if (!parser.isRecognizedKeyword(name)) continue;
        int record_number = 0;
        for (const auto& record : parser.getParserKeywordFromDeckName(name)) {
            int item_number = 0;
            for (const auto& item : record) {
                std::cout << name << '\t' << record_number << '\t' << ++item_number << '\t';
                for (const auto& unit : item.dimensions()) std::cout << unit << ' ';
                std::cout << '\t';
                print_default(item);
                std::cout << '\n';
            }
            ++record_number;
        }
    }
}
